import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { EmbeddedChannel } from '../embedded/embedded-channel.js';
import { ServerBootstrap } from '../transport/server-bootstrap.js';
import { ChannelGroup, SlowChannelError } from './channel-group.js';
import { transport } from '../transport/loopback.fixture.js';

function groupOf(...channels) {
  const group = new ChannelGroup();
  for (const channel of channels) group.add(channel);
  return group;
}

it('broadcasts to the members that match, and forgets those that close', async () => {
  const [a, b, c] = [new EmbeddedChannel(), new EmbeddedChannel(), new EmbeddedChannel()];
  const group = groupOf(a, b, c);
  await c.close();
  await group.writeAndFlush('hello', (channel) => channel !== a);
  assert.deepEqual([a.readOutbound(), b.readOutbound()], [undefined, 'hello']);
  assert.deepEqual(
    [group.size, group.find(b.id), group.find(c.id), group.add(c), group.add(a)],
    [2, b, undefined, false, false],
  );
  assert.deepEqual([group.delete(a), a.isActive, [...group]], [true, true, [b]]);
});

it('settles when every member has, and reports failures by channel', async () => {
  const cause = new Error('refused');
  const failing = new EmbeddedChannel({ write: (ctx, message, promise) => promise.fail(cause) });
  const group = groupOf(failing, new EmbeddedChannel());
  const future = group.write('x');
  assert.equal(future.isDone, false);
  group.flush();
  await assert.rejects(async () => future, { name: 'ChannelGroupError', failures: new Map([[failing, cause]]) });
});

it('closes server channels first', async () => {
  const server = await new ServerBootstrap({ transport, initChannel() {} }).bind(0);
  let serverWasActive;
  const member = new EmbeddedChannel({
    close: (ctx, promise) => ((serverWasActive = server.isActive), ctx.close(promise)),
  });
  const group = groupOf(member, server);
  await group.writeAndFlush('not for the server');
  await group.close();
  assert.deepEqual([serverWasActive, group.size], [false, 0]);
});

for (const slowMember of ['disconnect', 'skip']) {
  it(`bounds what it holds for a member that does not read, and serves the rest (${slowMember})`, async (t) => {
    const room = new ChannelGroup({ slowMember });
    const server = await new ServerBootstrap({ transport, initChannel: (channel) => room.add(channel) }).bind(0);
    t.after(() => server.abort());
    const [deaf, reader] = [0, 1].map(() => connect(server.port, '127.0.0.1').on('error', () => {}));
    t.after(() => deaf.destroy());
    let received = 0;
    reader.on('data', (bytes) => (received += bytes.length));
    while (room.size < 2) await setImmediate();

    const message = Buffer.alloc(64 * 1024);
    const causes = new Set();
    for (let sent = 1; sent <= 500; sent++) {
      room
        .writeAndFlush(message)
        .addListener(({ cause }) => cause?.failures.forEach((each) => causes.add(each.constructor)));
      for (const channel of room) assert.ok(channel.queuedBytes <= 1024 * 1024 + message.length);
      while (received < sent * message.length) await once(reader, 'data');
    }
    assert.ok(causes.has(SlowChannelError));
    assert.equal(room.size, slowMember === 'skip' ? 2 : 1);
  });
}
