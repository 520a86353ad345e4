import { inspect } from 'node:util';
import { StartupError } from '../../base/index.js';
import { cronTimes } from './trigger.js';

const kinds = ['fixedRate', 'fixedDelay', 'cron'];
const LONGEST_TIMER = 2 ** 31 - 1;

export function checkSchedule(
  schedule: Readonly<Record<string, unknown>>,
  { label }: { readonly label: string },
): void {
  const fault = faultOf(schedule);
  if (fault !== undefined) throw StartupError.of('TYMBAL_INVALID_SCHEDULE', `@Scheduled on ${label} ${fault}.`);
}

function faultOf(schedule: Readonly<Record<string, unknown>>): string | undefined {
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
  return cronFault(cron as string, timeZone as string | undefined);
}

function cronFault(cron: string, timeZone: string | undefined): string | undefined {
  try {
    if (timeZone !== undefined) Intl.DateTimeFormat('en', { timeZone });
  } catch {
    return `has the unknown time zone ${inspect(timeZone)}`;
  }
  try {
    if (cronTimes(cron, timeZone)(Date.now()) !== undefined) return undefined;
    return `has the cron expression ${inspect(cron)}, whose time never comes`;
  } catch (error) {
    return `has the invalid cron expression ${inspect(cron)}: ${(error as Error).message.replace(/\.$/, '')}`;
  }
}
