import { isatty } from 'node:tty';
import type { Logger } from 'pino';
import type { Config } from '../../config/config.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { AppOptions } from './options.js';
import { configured } from './settings.js';
import { terminalLog } from '../../base/logging/terminal-log.js';
import { safeLogger } from '../../base/logging/safe-logger.js';
import { standardOutput } from '../../base/logging/output.js';
import { pino } from '../../base/logging/pino.js';

export function createLogger(option: AppOptions['logger']): Logger {
  if (option === false) return pino({ enabled: false }, { write() {} });
  if (option !== undefined && 'child' in option) return safeLogger(option);
  if (option?.transport) return safeLogger(pino(option));
  const output = standardOutput();
  // Options beyond a level may shape the lines, so they get just what pino makes of them.
  const readable = (option === undefined || Object.keys(option).join() === 'level') && isatty(1);
  const log = safeLogger(pino(option ?? {}, readable ? terminalLog(output) : output));
  output.onRecovered = (dropped) =>
    log.warn({ dropped }, 'Dropped %d log lines while the log could not be written', dropped);
  return log;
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
