import { once } from 'node:events';
import { createServer } from 'node:http';
import { pino } from 'pino';
import { createApp } from 'tymbal';
import { send } from './client.fixture.js';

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

export const transports = { codec: onCodec, 'node:http': onNode };
