import { HttpHeaders } from '#http';
import { HttpError } from '../../base/errors/http-error.js';
import { asBuffer } from './crossing.js';
import { checkCall, checkReply, expectField, isFields, isWithin } from './message-checks.js';
import type { Call, Reply } from './messages.js';
import { fromPortable, toPortable } from './portable-value.js';
import { LONGEST_TIMER } from '../../base/option-checks.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';

// A message is `tymbal/1 `, a line of JSON, and then a body or a result as it is, so that neither is escaped or parsed.
// Readers ignore fields that they do not know. Any other change needs a new version.
const VERSION = 1;
const PREFIX = `tymbal/${VERSION} `;

function frame(head: object, tail: Uint8Array | string = ''): Uint8Array {
  const line = `${PREFIX}${JSON.stringify(head)}\n`;
  return typeof tail === 'string' ? Buffer.from(line + tail) : Buffer.concat([Buffer.from(line), tail]);
}

function unframe<T>(kind: string, bytes: Uint8Array, read: (head: Record<string, unknown>, tail: Buffer) => T): T {
  try {
    const buffer = asBuffer(bytes);
    const end = buffer.indexOf(10);
    const line = buffer.toString('utf8', 0, Math.max(end, 0));
    if (!line.startsWith(PREFIX)) {
      const version = /^tymbal\/(\d{1,9}) /.exec(buffer.toString('latin1', 0, 20))?.[1] ?? String(VERSION);
      if (version === String(VERSION)) throw new TypeError("it is not in Tymbal's format");
      throw new TypeError(`it is in format ${version}, and its receiver reads format ${VERSION}`);
    }
    const head: unknown = JSON.parse(line.slice(PREFIX.length));
    if (!isFields(head)) throw new TypeError('its head is not an object');
    return read(head, buffer.subarray(end + 1));
  } catch (error) {
    // The text of a SyntaxError quotes the message, which may hold a secret.
    const reason = error instanceof SyntaxError ? 'its syntax is broken' : (error as Error).message;
    throw new HttpError(502, `A remote ${kind} was refused: ${reason}.`);
  }
}

const optional = (value: unknown): unknown => (value === undefined ? undefined : toPortable(value));

/**
 * Calls and replies as bytes, for a `RemoteExecutor` that reaches other processes. The format is versioned and the same
 * on every release of Node. Decoding checks the whole shape, and throws an `HttpError` with 502 that names the fault.
 *
 * @example wireFormat.decodeReply(await request(wireFormat.encodeCall(call, 5000)));
 */
export const wireFormat = {
  /** `timeout` is the milliseconds that the call has left. */
  encodeCall(call: RemoteCall, timeout: number): Uint8Array {
    const { body, customValues, attributes, headers: given } = call as Call;
    // An executor that takes the pool's place gets lines, and the format has a record.
    const headers = typeof given === 'string' ? HttpHeaders.parse(given).toObject() : given;
    const custom = customValues.length === 0 ? undefined : toPortable(customValues);
    return frame(
      { ...call, headers, body: undefined, customValues: custom, attributes: optional(attributes), timeout },
      body,
    );
  },

  decodeCall(bytes: Uint8Array): { readonly call: RemoteCall; readonly timeout: number } {
    return unframe('call', bytes, (head, tail) => {
      expectField('timeout', typeof head.timeout === 'number' && head.timeout > 0);
      head.body = tail.length === 0 ? undefined : tail;
      head.customValues = head.customValues === undefined ? [] : fromPortable(head.customValues);
      if (head.attributes !== undefined) head.attributes = fromPortable(head.attributes);
      const timeout = Math.min(head.timeout as number, LONGEST_TIMER);
      checkCall(head);
      return { call: head, timeout };
    });
  },

  /** An `HttpError` stands for a call that was not served. `decodeReply` throws one with its status and detail. */
  encodeReply(reply: RemoteReply | HttpError): Uint8Array {
    if (reply instanceof HttpError) return frame({ refused: reply.status, detail: reply.message });
    const { status, headers, attributes, json, value, error } = reply as Reply;
    const tail = json ?? (value instanceof Uint8Array ? value : undefined);
    return frame(
      {
        status,
        headers,
        attributes: optional(attributes),
        error: optional(error),
        value: tail === undefined ? optional(value) : undefined,
        tail: tail === undefined ? undefined : json === undefined ? 'bytes' : 'json',
      },
      tail,
    );
  },

  decodeReply(bytes: Uint8Array): RemoteReply {
    const outcome = unframe('reply', bytes, (head, tail) => {
      if (head.refused !== undefined) {
        expectField('refused', isWithin(head.refused, 400, 599) && typeof head.detail === 'string');
        const headers = head.refused === 503 ? { 'retry-after': '1' } : undefined;
        return new HttpError(head.refused as number, head.detail as string, { headers });
      }
      expectField('tail', head.tail === undefined || head.tail === 'json' || head.tail === 'bytes');
      const reply = {
        failed: head.error !== undefined,
        status: head.status,
        headers: head.headers,
        attributes: fromPortable(head.attributes),
        error: fromPortable(head.error),
        json: head.tail === 'json' ? tail.toString() : undefined,
        value: head.tail === 'bytes' ? tail : fromPortable(head.value),
      };
      checkReply(reply);
      return reply;
    });
    if (outcome instanceof HttpError) throw outcome;
    return outcome;
  },
};
