/** One time at which an `exclusive` job is due. */
interface Turn {
  readonly job: string;
  /** Which of the job's schedules this is. */
  readonly schedule: number;
  /** In milliseconds since 1970. */
  readonly due: number;
  /** How long after the end of this run no turn of the schedule is granted. */
  readonly rest: number;
}

/** Calls `run` if this instance gets the turn, and resolves when that has ended. `stopping` ends a wait for it. */
export type ScheduleLock = (turn: Turn, run: () => Promise<void>, stopping: AbortSignal) => Promise<void>;
