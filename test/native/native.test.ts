import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { it } from 'node:test';
import { Worker } from 'node:worker_threads';
import { nativeTransport } from '@tymbal/native';
import { ServerBootstrap } from 'tymbal/http';
import { scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { settled, until } from '../support/client.fixture.js';
import { launch, root } from '../support/process.fixture.js';
import { onCodec } from '../support/serve.fixture.js';

const ioThreads = Number(process.env.SERVER_IO_THREADS);
const echo = { channelRead: (ctx, bytes) => ctx.writeAndFlush(bytes) };

async function serve(t, initChannel, place = [0], threads = ioThreads) {
  const server = await new ServerBootstrap({
    transport: nativeTransport({ ioThreads: threads }),
    keepAlive: 5000,
    initChannel,
  }).bind(...place);
  t.after(() => (server.abort(), server.closeFuture));
  return server;
}

async function echoed(place, bytes) {
  return Buffer.concat(
    await connect({ ...place, allowHalfOpen: true })
      .end(bytes)
      .toArray(),
  );
}

function launchLimited(t, program) {
  // A sanitizer is for Node alone: the shell does not survive the one for threads.
  const node = [
    'env',
    `LD_PRELOAD=${process.env.LD_PRELOAD ?? ''}`,
    process.execPath,
    '--input-type=module',
    '-e',
    program,
  ];
  return launch(t, ['-c', 'ulimit -n 80 && exec "$@"', '-', ...node], {
    command: 'sh',
    env: { LD_PRELOAD: undefined },
  }).listening();
}

it('is what the suites run on, and says so', async (t) => {
  const { logs, close } = await onCodec({ components: [] });
  t.after(close);
  assert.equal(logs.find(({ transport }) => transport === 'native').ioThreads, ioThreads);
});

it('serves IPv6 and a Unix socket', async (t) => {
  const seen = [];
  const init = (channel) => (seen.push(channel.remoteAddress?.address), channel.pipeline.addLast(echo));
  const path = scratch().path('echo.sock');
  const { port } = await serve(t, init, [0, '::1']);
  await serve(t, init, [path]);
  for (const place of [{ port, host: '::1' }, { path }]) assert.equal(String(await echoed(place, 'hi')), 'hi');
  assert.deepEqual(seen, ['::1', undefined]);
});

it("a reused descriptor gets none of its last owner's bytes, also with several threads", async (t) => {
  const handler = { channelRead: (ctx, bytes) => (bytes[0] === 0 ? ctx.channel.abort() : ctx.writeAndFlush(bytes)) };
  const { port, children } = await serve(t, ({ pipeline }) => pipeline.addLast(handler), [0], ioThreads * 3);
  const visit = async (mark) => {
    for (let round = 0; round < 60; round++) {
      const doomed = echoed({ port }, Buffer.alloc(300_000)).catch(() => {});
      const bytes = Buffer.alloc(1 + round * 3000, mark);
      assert.ok((await echoed({ port }, bytes)).equals(bytes));
      await doomed;
    }
  };
  await Promise.all([1, 2, 3, 4, 5, 6].map(visit));
  await until(() => children.size === 0);
});

it('a pause stops the sender, and loses and reorders nothing', async (t) => {
  const pieces = [];
  const handler = {
    channelRead(ctx, bytes) {
      assert.equal(ctx.channel.isReadingPaused, false);
      ctx.channel.pauseReading();
      if (pieces.push(bytes) > 1) setImmediate(() => ctx.channel.resumeReading());
    },
  };
  const { port, children } = await serve(t, ({ pipeline }) => pipeline.addLast(handler));
  const bytes = randomBytes(40_000_000);
  const client = connect(port).end(bytes).resume();
  await until(() => pieces.length);
  assert.deepEqual([await settled(() => pieces.length), client.writableFinished], [1, false]);
  [...children][0].resumeReading();
  await once(client, 'close');
  assert.ok(Buffer.concat(pieces).equals(bytes));
});

it('waits out a lack of descriptors, and then serves those who waited', async (t) => {
  const program = `import { createApp } from 'tymbal'; await createApp().listen();`;
  const server = await launchLimited(t, program);
  const crowd = Array.from({ length: 100 }, () => connect(server.port).on('error', () => {}));
  await server.printed(/accept EMFILE/);
  const late = server.send('GET', '/');
  for (const socket of crowd) socket.destroy();
  assert.equal((await late).status, 404);
});

it('serves on the default transport where the I/O threads would use up the descriptors', async (t) => {
  const program = `import { createApp } from 'tymbal'; await createApp({ ioThreads: 64 }).listen();`;
  const server = await launchLimited(t, program);
  await server.printed(/Using the default transport.*It needs 200 file descriptors/);
  assert.equal((await server.send('GET', '/')).status, 404);
});

it('UV_USE_IO_URING=0 keeps it off io_uring', async (t) => {
  const program = `import { createApp } from 'tymbal'; await createApp().listen();`;
  const server = await launch(t, ['--input-type=module', '-e', program], { env: { UV_USE_IO_URING: '0' } }).listening();
  await server.printed(/native transport/i);
  const folder = `/proc/${server.child.pid}/fd`;
  const rings = readdirSync(folder).filter((fd) => readlinkSync(join(folder, fd)).includes('io_uring'));
  assert.deepEqual(rings, []);
});

it('a thread that is ended takes its sockets with it', async () => {
  const program = `(async () => {
    const [{ nativeTransport }, { ServerBootstrap }] = await Promise.all(${JSON.stringify(['packages/native/dist/index.js', 'dist/http/index.js'].map((path) => join(root, path)))}.map((path) => import(path)));
    const server = await new ServerBootstrap({ transport: nativeTransport({ ioThreads: ${ioThreads} }), initChannel: (channel) => channel.writeAndFlush('hi') }).bind(0);
    require('node:worker_threads').parentPort.postMessage(server.port);
  })()`;
  const worker = new Worker(program, { eval: true });
  const client = connect((await once(worker, 'message'))[0]);
  await once(client, 'data');
  await Promise.all([worker.terminate(), once(client, 'close')]);
});

const SPIN = 'for (Atomics.store(flag, 0, 1); ; );';
for (const [moment, onListening, onChannel, place] of [
  ['before it has heard of them', SPIN, '', () => 0],
  ['while it takes the first', '', SPIN, () => 0],
  ['while it takes a later one', '', `if (++count === 5) ${SPIN}`, () => 0],
  ['while it takes one from Node', '', SPIN, () => scratch({}).path('socket')],
]) {
  it(`a thread that is ended closes the connections that it accepted: ${moment}`, async (t) => {
    const modules = ['packages/native/dist/index.js', 'dist/http/index.js'].map((path) => join(root, path));
    const program = `(async () => {
      const { parentPort, workerData: { flag, place } } = require('node:worker_threads');
      const [{ nativeTransport }, { ServerBootstrap }] = await Promise.all(${JSON.stringify(modules)}.map((path) => import(path)));
      let count = 0;
      const transport = nativeTransport({ ioThreads: ${2 * ioThreads} });
      const server = await new ServerBootstrap({ transport, initChannel() { ${onChannel} } }).bind(place);
      await new Promise(setImmediate);
      parentPort.postMessage(server.port);
      Atomics.wait(flag, 1, 0);
      ${onListening}
    })()`;
    const workerData = { flag: new Int32Array(new SharedArrayBuffer(8)), place: place() };
    const worker = new Worker(program, { eval: true, workerData });
    const [port] = await once(worker, 'message');
    const clients = Array.from({ length: 20 }, () =>
      connect(port ? { port, host: '127.0.0.1' } : { path: workerData.place })
        .on('error', () => {})
        .resume(),
    );
    t.after(() => clients.forEach((client) => client.destroy()));
    await Promise.all(clients.map((client) => once(client, 'connect')));
    Atomics.store(workerData.flag, 1, 1);
    Atomics.notify(workerData.flag, 1);
    await until(() => Atomics.load(workerData.flag, 0) === 1);
    await worker.terminate();
    await until(() => clients.every((client) => client.closed));
  });
}

it('a thread that is ended closes no descriptor that it had already given up', async (t) => {
  const modules = ['packages/native/dist/index.js', 'dist/http/index.js'].map((path) => join(root, path));
  const program = `(async () => {
    const [{ nativeTransport }, { ServerBootstrap }] = await Promise.all(${JSON.stringify(modules)}.map((path) => import(path)));
    const transport = nativeTransport({ ioThreads: ${ioThreads} });
    const server = await new ServerBootstrap({ transport, initChannel: (channel) => void channel.close() }).bind(0);
    require('node:worker_threads').parentPort.postMessage(server.port);
  })()`;
  const worker = new Worker(program, { eval: true });
  const [port] = await once(worker, 'message');
  await Promise.all(Array.from({ length: 10 }, () => connect(port, '127.0.0.1').toArray()));
  await settled(() => readdirSync('/proc/self/fd').length);
  const reused = Array.from({ length: 40 }, () => openSync('/dev/null', 'r'));
  t.after(() => reused.forEach((fd) => closeSync(fd)));
  await worker.terminate();
  for (const fd of reused) assert.equal(readlinkSync(`/proc/self/fd/${fd}`), '/dev/null');
});
