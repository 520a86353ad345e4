import { pino, type Logger } from 'pino';

/** A logger that hands on each line at level `error` or above. */
export function errorLog(write: (line: string) => void): Logger {
  return pino({ level: 'error' }, { write });
}
