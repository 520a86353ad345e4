import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket } from 'ws';
import { chatWithTerminal } from './chat.fixture.js';

test('a terminal and a WebSocket share the room, until a signal ends it', async (t) => {
  const { chat, terminal, shown } = await chatWithTerminal(t);
  const socket = new WebSocket(`ws://127.0.0.1:${chat.port}/chat`);
  const next = async () => String((await once(socket, 'message'))[0]);
  assert.match(await next(), /joined\n$/);
  terminal.write('héllo\r\n');
  assert.match(await next(), /^guest-\S+: héllo\n$/);
  socket.send('one\ntwo\x1b[2J');
  await shown(/^guest-\S+: one two \[2J$/m);
  terminal.write(`${'x'.repeat(3000)}\n`);
  await shown(/at most 2000 bytes/);
  chat.child.kill('SIGTERM');
  assert.equal((await once(socket, 'close'))[0], 1001);
  assert.equal(await chat.exited, 0);
});
