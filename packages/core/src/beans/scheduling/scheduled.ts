import { onMethod, type MethodMarker } from '../../base/metadata/placement.js';
import { Annotations } from '../../base/metadata/annotations.js';

/** When a `@Scheduled` method runs. Times are in milliseconds. */
export type Schedule = {
  /** The wait before the first run or, with `cron`, before the schedule begins. The default is none. */
  readonly initialDelay?: number;
  /** Runs in one instance only, of all that share a NATS broker. With nothing to lock it, production warns. */
  readonly exclusive?: boolean;
} & (
  | { readonly fixedRate: number; readonly fixedDelay?: never; readonly cron?: never; readonly timeZone?: never }
  | { readonly fixedDelay: number; readonly fixedRate?: never; readonly cron?: never; readonly timeZone?: never }
  | { readonly cron: string; readonly timeZone?: string; readonly fixedRate?: never; readonly fixedDelay?: never }
);

export const schedules = new Annotations<Schedule>('Scheduled');

/**
 * Runs a bean's method on a schedule, on the main thread: `fixedRate` from start to start, `fixedDelay` from the end of
 * one run to the start of the next, or `cron`. Runs never overlap, and a failure is logged.
 *
 * @example @Scheduled({ cron: '0 3 * * *', timeZone: 'Europe/Paris' }) async purge() {}
 */
export function Scheduled(schedule: Schedule): MethodMarker {
  return onMethod('Scheduled', (target, key) => schedules.add(target, key, schedule));
}
