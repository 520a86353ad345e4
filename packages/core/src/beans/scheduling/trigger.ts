import { inspect } from 'node:util';
import libraries from '#core-libraries';
import type * as Croner from 'croner';
import { messageOf, type Diagnostics } from '../../base/errors/startup-error.js';
import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { schedules, type Schedule } from './scheduled.js';
import { LONGEST_TIMER } from '../../base/option-checks.js';

const kinds = ['fixedRate', 'fixedDelay', 'cron'] as const;

/** Gives the first time after an instant that a cron expression names, if there is one. */
export function cronTimes(cron: string, timeZone: string | undefined): (after: number) => number | undefined {
  // Loaded without waiting, so that a bad expression is listed with the other problems of the start.
  const { Cron } = libraries.croner() as typeof Croner;
  const pattern = new Cron(cron, { timezone: timeZone });
  return (after) => pattern.nextRun(new Date(after))?.getTime();
}

export function checkSchedules(type: Class, diagnostics: Diagnostics): void {
  for (const [key, list] of schedules.methods(type)) {
    for (const fault of list.map(faultOf)) {
      if (fault) diagnostics.report('TYMBAL_INVALID_SCHEDULE', `@Scheduled on ${methodName(type, key)} ${fault}.`);
    }
  }
}

function faultOf(schedule: Schedule): string | undefined {
  if (kinds.filter((kind) => schedule?.[kind] !== undefined).length !== 1) {
    return 'needs exactly one of fixedRate, fixedDelay and cron';
  }
  const { cron, timeZone, exclusive = false, ...durations } = schedule;
  if (typeof exclusive !== 'boolean') return `has ${inspect(exclusive)} for exclusive, not true or false`;
  for (const [name, value] of Object.entries(durations)) {
    if (!['fixedRate', 'fixedDelay', 'initialDelay'].includes(name)) return `has the unknown option ${name}`;
    const least = name === 'initialDelay' ? 0 : 1;
    if (value === undefined || (typeof value === 'number' && value >= least && value <= LONGEST_TIMER)) continue;
    return `has the ${name} ${inspect(value)}, not a number of milliseconds from ${least} to ${LONGEST_TIMER}`;
  }
  if (cron === undefined) return timeZone === undefined ? undefined : 'has a timeZone, which only cron uses';
  try {
    if (timeZone !== undefined) Intl.DateTimeFormat('en', { timeZone });
  } catch {
    return `has the unknown time zone ${inspect(timeZone)}`;
  }
  try {
    if (cronTimes(cron, timeZone)(Date.now()) !== undefined) return undefined;
    return `has the cron expression ${inspect(cron)}, whose time never comes`;
  } catch (error) {
    return `has the invalid cron expression ${inspect(cron)}: ${messageOf(error).replace(/\.$/, '')}`;
  }
}
