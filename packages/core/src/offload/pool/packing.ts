import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';
import type { Call, Reply } from '../remote/messages.js';
import { asBuffer } from '../remote/crossing.js';

// Structured cloning spends far more on an object, or on a view of bytes, than on a string or a number. So a route's call
// crosses as a list of its members, and the usual reply as text.

export type PackedCall = ReturnType<typeof listOf> | RemoteCall;

const SMALL_BODY = 8192;

function listOf(call: Call) {
  const { body, pathValues, customValues } = call;
  return [
    call.route,
    call.method,
    call.path,
    call.query,
    call.sentTarget,
    call.headers,
    call.id,
    call.ip,
    call.encrypted,
    call.status,
    call.wantsValue,
    call.responseType,
    body !== undefined && body.length <= SMALL_BODY ? asBuffer(body).toString('latin1') : body,
    pathValues.length === 0 ? undefined : pathValues,
    customValues.length === 0 ? undefined : customValues,
    call.parts,
    call.attributes,
    call.trace,
  ] as const;
}

export function packCall(call: RemoteCall): PackedCall {
  return 'method' in call ? listOf(call as Call) : call;
}

export function unpackCall(packed: PackedCall): RemoteCall {
  if ('route' in packed) return packed;
  const [
    route,
    method,
    path,
    query,
    sentTarget,
    headers,
    id,
    ip,
    encrypted,
    status,
    wantsValue,
    responseType,
    body,
    pathValues = [],
    customValues = [],
    parts,
    attributes,
    trace,
  ] = packed;
  const call: Call = {
    route,
    method,
    path,
    query,
    sentTarget,
    headers,
    id,
    ip,
    encrypted,
    status,
    wantsValue,
    responseType,
    body: typeof body === 'string' ? Buffer.from(body, 'latin1') : body,
    pathValues,
    customValues,
    parts,
    attributes,
    trace,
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
