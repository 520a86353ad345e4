import type { Logger } from 'pino';
import { describe, inspectable } from '../errors/inspectable.js';
import { symbols } from './pino.js';
import { withSingleTraceIds } from './trace-ids.js';

type Write = (this: unknown, fields: unknown, message: unknown, level: number) => void;

/** Errors of these streams are listened for, since one that nobody hears ends the process. */
const heard = new WeakSet<object>();

/**
 * A logger that never throws, and nor do its children. pino's serialiser writes to the errors that it is given, so it
 * throws on a frozen one; a destination can throw too.
 */
export function safeLogger(log: Logger): Logger {
  const given = withSingleTraceIds(log);
  const write = Reflect.get(given, symbols.writeSym) as Write | undefined;
  if (write === undefined) return given;
  const stream = Reflect.get(given, symbols.streamSym) as Partial<NodeJS.EventEmitter>;
  if (!heard.has(stream)) stream.on?.('error', () => {});
  heard.add(stream);

  const safeWrite: Write = function (fields, message, level) {
    // Each attempt says less. If all fail it is the destination, and the line is lost.
    const attempts = [() => fields, () => thawed(fields), () => ({ unreadable: describe(fields) })];
    for (const attempt of attempts) {
      try {
        return write.call(this, attempt(), message, level);
      } catch {
        continue;
      }
    }
  };
  return Object.create(given, { [symbols.writeSym]: { value: safeWrite } }) as Logger;
}

/** A line's fields, with the error as a new one that holds only text and numbers. */
function thawed(fields: unknown): unknown {
  return inspectable(fields) instanceof Error
    ? copyOf(fields)
    : { ...(fields as object), err: copyOf((fields as { err: unknown }).err) };
}

function copyOf(thrown: unknown, depth = 0): unknown {
  const error = inspectable(thrown) as Error;
  if (typeof error !== 'object' || error === null) return error;
  const copy = new Error(String(error.message ?? describe(error)));
  for (const [key, { value, enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(error))) {
    if (enumerable) Reflect.set(copy, key, typeof value === 'object' && value !== null ? describe(value) : value);
  }
  const hidden = {
    constructor: error.constructor,
    stack: error.stack ?? '',
    cause: depth < 8 ? copyOf(error.cause, depth + 1) : undefined,
  };
  for (const [key, value] of Object.entries(hidden)) Object.defineProperty(copy, key, { value, enumerable: false });
  return copy;
}
