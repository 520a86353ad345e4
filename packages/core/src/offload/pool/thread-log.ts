import type { Level, Logger } from 'pino';

interface Line {
  readonly level: Level;
  readonly msg?: string;
  readonly err?: { readonly type?: string };
}

/** Writes a worker thread's log line through the main thread's logger. */
export function relayLine(log: Logger, line: string): void {
  const { level, msg, ...fields } = JSON.parse(line) as Line;
  if (typeof fields.err === 'object' && fields.err !== null) {
    // pino serialises `err` again, and would report its type as Object.
    Object.defineProperties(fields.err, { constructor: { value: undefined }, name: { value: fields.err.type } });
  }
  if (msg === undefined) log[level](fields);
  else log[level](fields, '%s', msg);
}
