import { once } from 'node:events';
import { createServer } from 'node:http';
import { pino } from 'pino';
import { createApp } from 'tymbal';
import { answer, send } from './client.fixture.js';

/** A logger, and the lines that it has written. */
export function recordLogs() {
  const logs = [];
  return { logs, logger: pino({}, { write: (line) => logs.push(JSON.parse(line)) }) };
}

function served(app, port, logs, close) {
  return { app, port, logs, close, send: (...args) => send(port, ...args) };
}

/** Serves an application on Tymbal's own codec. */
export async function onCodec(options) {
  const { logs, logger } = recordLogs();
  const app = await createApp({ logger, ...options }).listen(0);
  return served(app, app.port, logs, () => app.close());
}

/** Serves it through `app.handler`. */
export async function onNode(options) {
  const { logs, logger } = recordLogs();
  const app = await createApp({ logger, ...options }).start();
  const server = createServer(app.handler).on('checkContinue', app.handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return served(app, server.address().port, logs, async () => {
    server.close().closeAllConnections();
    await app.close();
  });
}

/** Serves it through `app.fetch`, with no socket. */
export async function onFetch(options) {
  const { logs, logger } = recordLogs();
  const app = await createApp({ logger, ...options }).start();
  const send = async (method, target, { headers = {}, json, body = JSON.stringify(json) } = {}) => {
    const all = json === undefined ? headers : { 'content-type': 'application/json', ...headers };
    const bytes = body?.length ? Buffer.from(body) : undefined;
    const request = new Request(`http://127.0.0.1${target}`, { method, headers: all, body: bytes });
    const response = await app.fetch(request, { remoteAddr: { hostname: '127.0.0.1' } });
    const cookies = response.headers.getSetCookie();
    const fields = { ...Object.fromEntries(response.headers), ...(cookies.length > 0 && { 'set-cookie': cookies }) };
    return answer(response.status, fields, Buffer.from(await response.arrayBuffer()));
  };
  return { app, logs, send, close: () => app.close() };
}

export const transports = { codec: onCodec, 'node:http': onNode };
