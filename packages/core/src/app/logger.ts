import { destination, pino, type Logger } from 'pino';
import type { Config } from '../config/config.js';
import type { Diagnostics } from '../errors/startup-error.js';
import type { AppOptions } from './options.js';
import { configured } from './settings.js';

export function createLogger(option: AppOptions['logger']): Logger {
  if (option === false) return pino({ enabled: false }, { write() {} });
  if (option !== undefined && 'child' in option) return option;
  // pino's own default queues lines without bound behind a slow reader, and can reorder the last ones at exit.
  return option?.transport ? pino(option) : pino(option ?? {}, destination({ sync: true }));
}

/** Applies `logging.level`, unless the code has chosen a level or brought its own logger. */
export function configureLogger(
  log: Logger,
  option: AppOptions['logger'],
  config: Config,
  diagnostics: Diagnostics,
): void {
  const level = configured(config, 'logging.level', String, diagnostics)?.toLowerCase();
  if (!level || option === false || option?.level !== undefined) return;
  const levels = [...Object.keys(log.levels.values), 'silent'];
  if (levels.includes(level)) log.level = level;
  else diagnostics.report('TYMBAL_INVALID_OPTION', `logging.level is not one of ${levels.join(', ')}.`);
}

export function flushLogs(log: Logger): Promise<void> {
  return new Promise((resolve) => log.flush(() => resolve()));
}
