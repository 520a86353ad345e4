import { pino, type Logger } from 'pino';
import type { AppOptions } from './options.js';

export function createLogger(option: AppOptions['logger']): Logger {
  if (option === false) return pino({ enabled: false }, { write() {} });
  return option !== undefined && 'child' in option ? option : pino(option ?? {});
}
