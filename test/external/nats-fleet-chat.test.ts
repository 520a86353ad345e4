import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket } from 'ws';
import { chatWithTerminal } from '../chat.fixture.js';
import { until } from '../support/client.fixture.js';
import { natsServer } from './nats.fixture.js';

test('two instances of the chat example share a room, by configuration alone', async (t) => {
  const env = { NATS_SERVERS: `127.0.0.1:${(await natsServer(t)).port}` };
  const [one, other] = await Promise.all([chatWithTerminal(t, env), chatWithTerminal(t, env)]);
  const socket = new WebSocket(`ws://127.0.0.1:${other.chat.port}/chat`);
  const lines = [];
  socket.on('message', (line) => lines.push(String(line)));
  const said = () => lines.filter((line) => !line.startsWith('*')).map((line) => line.trimEnd().split(': '));
  await once(socket, 'open');

  one.terminal.write('héllo from afar\n');
  await until(() => said().length === 1);
  other.terminal.write('from next door\n');
  await until(() => said().length === 2);
  socket.send('from a browser');
  await one.shown(/: from a browser\n/);
  await until(() => said().length >= 3);
  assert.deepEqual(
    said().map(([, text]) => text),
    ['héllo from afar', 'from next door', 'from a browser'],
  );
  // Each terminal is the first channel of its process.
  assert.equal(new Set(said().map(([name]) => name)).size, 3);

  one.terminal.end();
  await until(() => lines.includes(`* ${said()[0][0]} left\n`), 'the farewell from the other instance');
  one.chat.child.kill('SIGTERM');
  assert.equal(await one.chat.exited, 0);
  socket.send('still here');
  await other.shown(/: still here\n/);
  socket.close();
});
