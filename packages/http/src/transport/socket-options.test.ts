import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { Server, Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { it } from 'node:test';
import { Bootstrap, ChannelPromise, ServerBootstrap } from '../index.js';

const echo = ({ pipeline }) => pipeline.addLast({ channelRead: (ctx, bytes) => ctx.writeAndFlush(bytes) });

it('binds and connects to a Unix socket, and removes its file', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'echo.sock');
  const server = await new ServerBootstrap({ initChannel: echo }).bind(path);
  const heard = new ChannelPromise();
  const initChannel = ({ pipeline }) =>
    pipeline.addLast({ channelRead: (_ctx, bytes) => heard.succeed(String(bytes)) });
  const connecting = new Bootstrap({ initChannel }).connect(path);
  const client = await connecting;
  client.writeAndFlush('hello');
  assert.deepEqual([await heard, connecting.channel], ['hello', client]);
  await Promise.all([client.close(), server.close()]);
  assert.equal(existsSync(path), false);
  await assert.rejects(
    async () => new ServerBootstrap({ initChannel: echo }).bind(path + 'x'.repeat(100)),
    /at most 10\d bytes/,
  );
});

it('applies the socket options', async (t) => {
  const [listen, keepAlive, noDelay] = [
    t.mock.method(Server.prototype, 'listen'),
    t.mock.method(Socket.prototype, 'setKeepAlive'),
    t.mock.method(Socket.prototype, 'setNoDelay'),
  ];
  const peer = new ChannelPromise();
  const server = await new ServerBootstrap({
    backlog: 7,
    initChannel: (channel) => peer.succeed(channel.remoteAddress),
  }).bind(0);
  const options = { initChannel() {}, localAddress: '127.0.0.3', keepAlive: 5000, noDelay: false };
  const client = await new Bootstrap(options).connect(server.port);
  assert.equal((await peer).address, '127.0.0.3');
  assert.equal(listen.mock.calls[0].arguments[0].backlog, 7);
  assert.ok(keepAlive.mock.calls.some((call) => String(call.arguments) === 'true,5000'));
  assert.ok(noDelay.mock.calls.some((call) => call.arguments[0] === false));
  assert.throws(() => new Bootstrap({ ...options, keepAlive: -1 }), /keepAlive/);
  assert.throws(() => new Bootstrap({ ...options, localPort: 70_000 }), /localPort/);
  await Promise.all([client.close(), server.close()]);
});
