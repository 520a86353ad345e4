import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';
import type { Call, Reply } from '../remote/messages.js';

// Structured cloning of a small object costs several times what JSON does, so the usual calls and replies cross as text.

export type PackedCall = string | RemoteCall;

const SMALL_BODY = 8192;
/** A route's call has this many members, unless a filter has added one. */
const MEMBERS = 16;

export function packCall(given: RemoteCall): PackedCall {
  const call = given as Call;
  const { body } = call;
  if (
    Object.keys(call).length !== MEMBERS ||
    call.customValues.length > 0 ||
    call.attributes ||
    call.parts ||
    (body?.length ?? 0) > SMALL_BODY
  )
    return call;
  const text = body && Buffer.from(body.buffer, body.byteOffset, body.length).toString('latin1');
  return JSON.stringify([
    call.route,
    call.method,
    call.path,
    call.query,
    call.headers,
    call.id,
    call.ip,
    call.encrypted,
    call.pathValues,
    call.status,
    call.wantsValue,
    call.responseType,
    text,
  ]);
}

export function unpackCall(packed: PackedCall): RemoteCall {
  if (typeof packed !== 'string') return packed;
  const [route, method, path, query, headers, id, ip, encrypted, pathValues, status, wantsValue, type, text] =
    JSON.parse(packed);
  const body = text === null ? undefined : Buffer.from(text, 'latin1');
  const call: Call = {
    route,
    method,
    path,
    query,
    headers,
    id,
    ip,
    encrypted,
    pathValues,
    status,
    wantsValue,
    body,
    responseType: type ?? undefined,
    parts: undefined,
    customValues: [],
    attributes: undefined,
  };
  return call;
}

/** Undefined for a reply that must be cloned. */
export function packReply(given: RemoteReply): string | undefined {
  const { status, headers, attributes, json, value, error } = given as Reply;
  if (headers === undefined || attributes || error || (value !== undefined && typeof value !== 'string'))
    return undefined;
  return `${JSON.stringify([status, headers, value])}\n${json ?? ''}`;
}

export function unpackReply(text: string): RemoteReply {
  const end = text.indexOf('\n');
  const [status, headers, value] = JSON.parse(text.slice(0, end));
  const reply: Reply = {
    failed: false,
    status,
    headers,
    attributes: undefined,
    value: value ?? undefined,
    json: text.slice(end + 1) || undefined,
  };
  return reply;
}
