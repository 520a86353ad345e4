import type { IncomingMessage, ServerResponse } from 'node:http';
import { setImmediate } from '../../../base/real-timers.js';

// serverless-http makes a request from a function's event, and collects the response from a stand-in for a socket.

interface LambdaRequest extends IncomingMessage {
  readonly apiGateway?: {
    readonly event?: { readonly requestContext?: { readonly elb?: unknown }; readonly multiValueHeaders?: unknown };
  };
}

const SET_COOKIE = 'set-cookie';

/** Whether the response is collected, to be returned whole. */
export function isCollected({ socket }: ServerResponse): boolean {
  return socket != null && typeof socket.pipe !== 'function';
}

/** Fails the invocation. Destroying the stand-in does nothing, and the host would wait for an end for ever. */
export function failCollected(response: ServerResponse): void {
  // The host begins to listen only after the handler has returned.
  setImmediate(() => {
    if (response.listenerCount('error') > 0) response.emit('error', new Error('The response was cut.'));
  });
}

/** Once the head is written, puts its lists in the form that survives the host, which lets `headers` override them. */
export function fitCollectedHeaders(request: LambdaRequest, response: ServerResponse): void {
  const overrides = Reflect.get(response, 'headers') as Record<string, string | string[]> | undefined;
  if (overrides === undefined) return;
  const { [SET_COOKIE]: given = [], ...others } = response.getHeaders();
  // The host would send a list twice: as its items, and joined.
  for (const [name, value] of Object.entries(others)) if (Array.isArray(value)) overrides[name] = value.join(', ');

  const event = request.apiGateway?.event;
  const takesLists = event?.requestContext?.elb === undefined || Boolean(event.multiValueHeaders);
  if (takesLists) return;
  // Such a load balancer takes one value for each name, and cookies cannot be joined. Names ignore case.
  for (const [index, cookie] of [given].flat().entries()) overrides[spelling(index)] = String(cookie);
}

/** `set-cookie`, with capitals where `index` has ones. Its nine letters give 512 names. */
function spelling(index: number): string {
  let bit = 0;
  return SET_COOKIE.replace(/[a-z]/g, (letter) => ((index >> bit++) & 1 ? letter.toUpperCase() : letter));
}
