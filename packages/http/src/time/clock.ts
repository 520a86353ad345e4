import type { Deadline } from './deadline.js';

/** Deadlines that end within one slot expire together: never early, and at most this many milliseconds late. */
const SLOT = 20;

/** A channel's source of time and of later turns. One timer serves all the deadlines on a clock. */
export abstract class Clock {
  readonly #slots = new Map<number, Set<Deadline>>();
  #earliest = Infinity;

  /** Milliseconds from an arbitrary start; never goes back. */
  abstract now(): number;

  /** Runs a task once the current call stack has unwound. */
  abstract soon(task: () => void): void;

  /** Runs a task once input that the operating system already holds has been read, and given to handlers. */
  abstract afterPoll(task: () => void): void;

  /** Runs a task at `time`, outside the slots: never early, and as exactly as it can. Returns what cancels it. */
  abstract at(time: number, task: () => void): () => void;

  /** Asks for `expire` to be called at `time`, in place of any earlier request. */
  protected abstract wakeAt(time: number): void;

  /** When `expire` next has something to look at. */
  protected get earliest(): number {
    return this.#earliest;
  }

  /** @internal Files a deadline, and returns its slot. */
  enlist(deadline: Deadline, time: number): number {
    const slot = Math.ceil(time / SLOT) * SLOT;
    const members = this.#slots.get(slot);
    if (members === undefined) this.#slots.set(slot, new Set([deadline]));
    else members.add(deadline);
    if (slot < this.#earliest) this.wakeAt((this.#earliest = slot));
    return slot;
  }

  /** @internal */
  delist(deadline: Deadline, slot: number): void {
    const members = this.#slots.get(slot);
    if (members?.delete(deadline) && members.size === 0) this.#slots.delete(slot);
  }

  /** Runs the deadlines that had ended by `time`. */
  protected expire(time: number): void {
    const due: Deadline[] = [];
    this.#earliest = Infinity;
    for (const [slot, members] of this.#slots) {
      if (slot > time) {
        this.#earliest = Math.min(this.#earliest, slot);
      } else {
        this.#slots.delete(slot);
        for (const deadline of members) due.push(deadline);
      }
    }
    if (this.#earliest !== Infinity) this.wakeAt(this.#earliest);
    for (const deadline of due) deadline.review(time);
  }
}
