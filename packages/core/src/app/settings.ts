import { inspect } from 'node:util';
import type { Diagnostics } from '../errors/startup-error.js';
import { EVENT_LOOP } from '../executors/offload.js';
import { defaultLimits, isDuration, type Limits } from '../settings/limits.js';
import { defaultPoolOptions, type PoolOptions } from '../settings/pool-options.js';
import type { AppOptions } from './options.js';

/** The options that are plain data, with their defaults filled in. A worker thread gets a copy. */
export interface Settings {
  readonly rootPath: string;
  readonly executor: string;
  readonly limits: Limits;
  readonly pool: PoolOptions;
}

export function resolveSettings(options: AppOptions, diagnostics: Diagnostics): Settings {
  return {
    rootPath: options.rootPath ?? '',
    executor: options.executor ?? EVENT_LOOP,
    limits: withDefaults('limits', defaultLimits, options.limits, diagnostics),
    pool: withDefaults('pool', defaultPoolOptions(), options.pool, diagnostics),
  };
}

/** A misspelt or malformed limit would otherwise leave the application unbounded without a word. */
function withDefaults<T extends object>(
  group: string,
  defaults: T,
  given: Partial<T> | undefined,
  diagnostics: Diagnostics,
): T {
  const valid = Object.entries(given ?? {}).filter(([key, value]) => {
    const fault = key in defaults ? faultOf(key, value) : `is not one of ${Object.keys(defaults).join(', ')}`;
    if (fault !== undefined) diagnostics.report('TYMBAL_INVALID_OPTION', `${group}.${key} ${fault}.`);
    return fault === undefined && value !== undefined;
  });
  return { ...defaults, ...Object.fromEntries(valid) };
}

function faultOf(key: string, value: unknown): string | undefined {
  if (value === undefined) return undefined;
  if (/timeout$/i.test(key)) {
    return isDuration(value as number) ? undefined : `is ${inspect(value)}, not a positive number of milliseconds`;
  }
  const least = key === 'size' || key === 'problems' ? 1 : 0;
  const fits = Number.isSafeInteger(value) && (value as number) >= least;
  return fits ? undefined : `is ${inspect(value)}, not a whole number of at least ${least}`;
}
