import type { Call, PackedAttributes, PackedError, Reply } from './messages.js';

type Fields = Record<string, unknown>;

const MAX_CAUSES = 16;

const isText = (value: unknown): value is string => typeof value === 'string';
const isAnything = (): boolean => true;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isWithin(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

function isTexts(value: unknown): boolean {
  return isFields(value) && Object.values(value).every(isText);
}

function isPairs(value: unknown, isSecond: (second: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every((pair) => Array.isArray(pair) && isText(pair[0]) && isSecond(pair[1]));
}

function isAttributes(value: unknown): value is PackedAttributes | undefined {
  return (
    value === undefined || (isFields(value) && isPairs(value.values, isAnything) && isPairs(value.refused, isText))
  );
}

function isError(value: unknown, depth = 0): value is PackedError | undefined {
  if (value === undefined) return true;
  if (!isFields(value) || depth > MAX_CAUSES) return false;
  const { type, name, message, stack = '', fields, cause } = value;
  return [type, name, message, stack].every(isText) && isPairs(fields, isAnything) && isError(cause, depth + 1);
}

export function expectField(name: string, valid: boolean): void {
  if (!valid) throw new TypeError(`its field "${name}" is missing or malformed`);
}

/** For a call from another process. Written out, not a schema, because it runs for every call. */
export function checkCall(call: Partial<Record<keyof Call, unknown>>): asserts call is Call {
  const { parts, pathValues, status } = call;
  expectField('route', isText(call.route));
  expectField('method', isText(call.method));
  expectField('path', isText(call.path));
  expectField('query', isText(call.query));
  expectField('sentTarget', call.sentTarget === undefined || isText(call.sentTarget));
  expectField('id', isText(call.id));
  expectField('ip', isText(call.ip));
  expectField('encrypted', typeof call.encrypted === 'boolean');
  expectField('headers', isTexts(call.headers));
  expectField('trace', call.trace === undefined || isTexts(call.trace));
  expectField('pathValues', Array.isArray(pathValues) && pathValues.every(isText));
  expectField('customValues', Array.isArray(call.customValues));
  expectField('attributes', isAttributes(call.attributes));
  expectField('status', status === 0 || isWithin(status, 200, 599));
  expectField('responseType', call.responseType === undefined || isText(call.responseType));
  expectField('wantsValue', typeof call.wantsValue === 'boolean');
  if (parts === undefined) return;
  expectField('parts', Array.isArray(parts) && parts.every((part) => isFields(part) && isText(part.name)));
  // Anything but text would be opened as a path on this machine.
  if (!(parts as Fields[]).every((part) => isText(part.value))) {
    throw new TypeError('it names a temporary file, and files do not cross between processes');
  }
}

export function checkReply(reply: Partial<Record<keyof Reply, unknown>>): asserts reply is Reply {
  expectField('status', reply.status === 0 || isWithin(reply.status, 200, 599));
  expectField('headers', isPairs(reply.headers, isText));
  expectField('attributes', isAttributes(reply.attributes));
  expectField('error', isError(reply.error));
}

/** Whether the fields of an unpacked `HttpError`, which has not been through its constructor, make a response. */
export function isAnswerable({
  status,
  headers,
  members,
}: Partial<Record<'status' | 'headers' | 'members', unknown>>): boolean {
  return isWithin(status, 400, 599) && isFields(headers ?? {}) && isFields(members ?? {});
}
