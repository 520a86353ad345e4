import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { Bootstrap, FixedChannelPool, ServerBootstrap } from '../index.js';

async function pooled(t, options) {
  const listen = async (port) => {
    const server = await new ServerBootstrap({ initChannel() {} }).bind(port);
    t.after(() => server.abort());
    return server;
  };
  const server = await listen(0);
  const made = [];
  const bootstrap = new Bootstrap({ initChannel: (channel) => made.push(channel) });
  const pool = new FixedChannelPool({ connect: () => bootstrap.connect(server.port), size: 1, ...options });
  t.after(() => pool.close());
  return { pool, server, made, listen };
}

test('many callers share a fixed number of connections, one at a time and in order', async (t) => {
  const { pool, made } = await pooled(t, { size: 3, healthCheck: async () => true });
  const [order, busy] = [[], new Set()];
  const numbers = Array.from({ length: 200 }, (_, n) => n);
  const work = (n) => async (channel) => {
    order.push(n);
    assert.ok(!busy.has(channel));
    busy.add(channel);
    await setImmediate();
    busy.delete(channel);
    return n;
  };
  assert.deepEqual(await Promise.all(numbers.map((n) => pool.use(work(n)))), numbers);
  assert.deepEqual(order, numbers);
  assert.equal(made.length, 3);
});

test('the queue is bounded, and a timeout or a cancellation frees its place', async (t) => {
  const { pool } = await pooled(t, { maxWaiters: 1, acquireTimeout: 300 });
  const lease = await pool.acquire();
  const late = pool.acquire();
  await assert.rejects(pool.acquire().then(), { name: 'PoolExhaustedError' });
  await assert.rejects(late.then(), { name: 'AcquireTimeoutError' });
  let ran = false;
  assert.ok(pool.use(() => (ran = true)).cancel());
  const next = pool.acquire();
  lease.release();
  assert.equal((await next).channel, lease.channel);
  assert.equal(ran, false);
});

test('a second release is refused, also when the connection has been lent again', async (t) => {
  const { pool } = await pooled(t);
  const first = await pool.acquire();
  const [second, third] = [pool.acquire(), pool.acquire()];
  first.release();
  await second;
  assert.throws(first.release, /already released/);
  assert.equal(third.isDone, false);
});

test('failed work costs its connection and not its place', async (t) => {
  const { pool, made } = await pooled(t);
  await assert.rejects(pool.use(() => Promise.reject(new Error('broken'))).then(), /broken/);
  assert.equal(await pool.use((channel) => channel), made[1]);
  assert.equal(made[0].isActive, false);
});

for (const [kind, healthCheck] of Object.entries({ 'says no': () => false, throws: () => assert.fail() })) {
  test(`a connection whose health check ${kind} is replaced`, async (t) => {
    const { pool, made } = await pooled(t, { healthCheck });
    await pool.use(() => {});
    assert.equal(await pool.use((channel) => channel), made[1]);
    assert.ok(made[0].closeFuture.isDone);
  });
}

test('a health check that hangs does not hold its place for ever', async (t) => {
  const { pool, made } = await pooled(t, { healthCheck: () => new Promise(() => {}), acquireTimeout: 300 });
  await pool.use(() => {});
  pool.acquire().cancel();
  await made[0].closeFuture;
  assert.equal(await pool.use((channel) => channel), made[1]);
});

test('callers fail while the server is down, and succeed once it is back', async (t) => {
  const { pool, server, made, listen } = await pooled(t);
  await pool.use(() => {});
  await server.close();
  await made[0].closeFuture;
  const refusals = await Promise.allSettled([pool.acquire(), pool.acquire(), pool.acquire()]);
  assert.deepEqual(
    refusals.map(({ reason }) => reason.code),
    Array(3).fill('ECONNREFUSED'),
  );
  await listen(server.port);
  assert.ok(await pool.use((channel) => channel.isActive));
});

test('close refuses callers and closes lent connections', async (t) => {
  const { pool } = await pooled(t);
  const lease = await pool.acquire();
  const waiting = pool.acquire();
  await pool.close();
  for (const future of [waiting, pool.acquire()]) await assert.rejects(future.then(), { name: 'PoolClosedError' });
  assert.ok(lease.channel.closeFuture.isDone);
  lease.release();
});

test('close cancels a connection that is being made', async () => {
  const attempt = new Bootstrap({ initChannel() {}, lookup() {} }).connect(1, 'localhost');
  const pool = new FixedChannelPool({ connect: () => attempt, size: 1 });
  pool.acquire();
  await pool.close();
  assert.ok(attempt.isCancelled);
});

test('senseless limits are refused by name', () => {
  for (const [name, value] of Object.entries({ size: 0, maxWaiters: -1, acquireTimeout: NaN })) {
    assert.throws(() => new FixedChannelPool({ connect() {}, size: 1, [name]: value }), new RegExp(name));
  }
});
