import { createAnnotation } from '../../beans/index.js';
import type { MethodMarker } from '../method-marker.js';
import { checkSchedule } from './checks.js';
import { wantCron } from './trigger.js';

/** When a `@Scheduled` method runs. Times are in milliseconds. */
export type Schedule = {
  /** The wait before the first run or, with `cron`, before the schedule begins. The default is none. */
  readonly initialDelay?: number;
  /** Runs in one instance only, of all that share a database or a NATS broker. With nothing to lock it, production warns. */
  readonly exclusive?: boolean;
} & (
  | { readonly fixedRate: number; readonly fixedDelay?: never; readonly cron?: never; readonly timeZone?: never }
  | { readonly fixedDelay: number; readonly fixedRate?: never; readonly cron?: never; readonly timeZone?: never }
  | { readonly cron: string; readonly timeZone?: string; readonly fixedRate?: never; readonly fixedDelay?: never }
);

export const schedules = createAnnotation<Schedule>({
  name: 'Scheduled',
  on: 'method',
  repeatable: true,
  readBy: 'schedules',
  needs: 'singleton',
  check: checkSchedule,
});

/**
 * Runs a bean's method on a schedule, on the main thread: `fixedRate` from start to start, `fixedDelay` from the end of
 * one run to the start of the next, or `cron`. Runs never overlap, and a failure is logged.
 *
 * @example @Scheduled({ cron: '0 3 * * *', timeZone: 'Europe/Paris' }) async purge() {}
 */
export function Scheduled(schedule: Schedule): MethodMarker {
  if (schedule?.cron !== undefined) wantCron();
  return schedules(schedule);
}
