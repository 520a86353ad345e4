import { once } from 'node:events';
import { request as send, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { duplexPair, Readable, type Duplex } from 'node:stream';

/** `fetch`'s options, and `json` for a body that is sent as JSON. */
export interface TestRequestInit extends RequestInit {
  readonly json?: unknown;
}

/** Sends a request as bytes over a connection in memory. `accept` is given the server's end. */
export async function memoryFetch(
  accept: (end: Duplex) => void,
  given: string | URL | Request,
  init: TestRequestInit,
): Promise<Response> {
  const { json, ...rest } = init;
  const body = json === undefined ? rest.body : JSON.stringify(json);
  // `Request` knows how to encode every kind of body, and its type.
  const request =
    given instanceof Request
      ? new Request(given, { duplex: 'half', ...rest, body })
      : new Request('http://localhost', { method: body == null ? 'GET' : 'POST', duplex: 'half', ...rest, body });
  const url = given instanceof Request ? new URL(given.url) : given instanceof URL ? given : undefined;
  const target = url === undefined ? String(given) : url.pathname + url.search;
  const headers = Object.fromEntries(request.headers);
  if (json !== undefined && !new Headers(rest.headers).has('content-type'))
    headers['content-type'] = 'application/json';
  const bytes = request.body === null ? undefined : Buffer.from(await request.arrayBuffer());

  const [client, server] = duplexPair();
  client.once('close', () => server.destroy());
  server.once('close', () => (client.readableLength === 0 ? client.destroy() : client.push(null)));
  accept(server);
  const outgoing = send({
    createConnection: () => client as Socket,
    method: request.method,
    path: target.replace(/[^\x21-\x7e]+/g, encodeURI),
    headers: { host: url?.host ?? 'localhost', ...(bytes && { 'content-length': bytes.length }), ...headers },
    signal: rest.signal ?? (given instanceof Request ? given.signal : undefined),
  });
  const [incoming] = (await once(outgoing.end(bytes), 'response')) as [IncomingMessage];
  outgoing.on('error', () => {}); // From here on, the body's stream reports it.

  const status = incoming.statusCode!;
  const empty = request.method === 'HEAD' || status === 204 || status === 205 || status === 304;
  if (empty) incoming.resume();
  return new Response(empty ? null : (Readable.toWeb(incoming) as ReadableStream), {
    status,
    statusText: incoming.statusMessage,
    headers: Object.entries(incoming.headersDistinct).flatMap(([name, values]) =>
      values!.map((value) => [name, value]),
    ),
  });
}
