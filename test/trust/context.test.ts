import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import {
  Ctx,
  currentRequest,
  GetMapping,
  HealthIndicator,
  Interceptor,
  Offload,
  OnClose,
  OnMessage,
  OnOpen,
  PostMapping,
  PubSub,
  RequestStream,
  RestController,
  WebSocketEndpoint,
} from 'tymbal';
import { Bootstrap, FixedChannelPool, IdleStateHandler, ServerBootstrap } from 'tymbal/http';
import WebSocket from 'ws';
import { until } from '../support/client.fixture.js';
import { onCodec, transports } from '../support/serve.fixture.js';

/** Each callback's name, the request that it runs for if there is one, and the request that it saw. */
let sightings = [];
const see = (callback, own?) => void sightings.push({ callback, own, saw: currentRequest()?.id });
const seen = (callback) => sightings.filter((each) => each.callback === callback);
const sockets = new Map();

@WebSocketEndpoint('/ws')
class Socket {
  @OnOpen() open(channel, { id }) {
    sockets.set(channel, id);
    see('open', id);
  }
  @OnMessage() async message(channel) {
    see('message', sockets.get(channel));
    await channel.writeAndFlush('ok');
    see('message', sockets.get(channel));
  }
  @OnClose() close(channel) {
    see('close', sockets.get(channel));
  }
}

@Interceptor()
class Completion {
  complete(ctx) {
    see('complete', ctx.id);
  }
}

let pool;

@RestController()
class Busy {
  constructor(private pubSub: PubSub) {
    pubSub.subscribe('topic', () => see('subscriber'));
  }
  @GetMapping('/noise') noise() {
    this.pubSub.publish('topic', 1);
  }
  @GetMapping('/kick') kick() {
    for (const channel of sockets.keys()) channel.close();
  }
  @GetMapping('/feed') async *feed(@Ctx() ctx) {
    ctx.signal.addEventListener('abort', () => see('abort', ctx.id));
    try {
      for (;;) yield await setImmediate('x'.repeat(1000));
    } finally {
      see('finally', ctx.id);
    }
  }
  @PostMapping('/upload') async upload(@RequestStream() body, @Ctx() ctx) {
    await once(
      body.on('data', () => see('data', ctx.id)).on('end', () => see('end', ctx.id)),
      'end',
    );
  }
  @Offload('queue') @GetMapping('/queued') queued(@Ctx() ctx) {
    see('executor', ctx.id);
  }
  @GetMapping('/backend') async backend(@Ctx() ctx) {
    await new Promise((resolve) =>
      pool.acquire().addListener(async (future) => {
        // On a future that is done already, a listener runs at once, as part of its own request.
        see('future', currentRequest() && ctx.id);
        const lease = await future;
        await lease.channel.writeAndFlush('x');
        resolve(lease.release());
      }),
    );
  }
  @HealthIndicator() check() {
    see('indicator');
  }
}

/** Whichever request is first runs the others' invocations. */
function queue() {
  const waiting = [];
  return {
    execute: (invocation) =>
      new Promise((resolve) => {
        if (waiting.push(() => resolve(invocation.run())) === 1)
          setTimeout(() => waiting.splice(0).forEach((run) => run()), 5);
      }),
  };
}

async function amidTraffic(t, serve, options = {}) {
  sightings = [];
  const server = await serve({
    components: [Socket, Completion, Busy],
    requestContext: true,
    health: true,
    executors: { queue: queue() },
    ...options,
  });
  let running = true;
  const noise = Array.from({ length: 4 }, async () => {
    for (let count = 0; running && count < 5000; count++) await server.send('GET', '/noise');
  });
  t.after(async () => {
    running = false;
    await Promise.all(noise);
    await server.close();
  });
  return server;
}

const users = Array.from({ length: 10 }, (_, index) => `user-${index}`);
const as = (id) => ({ headers: { 'x-request-id': id } });

function assertOwn(...callbacks) {
  for (const callback of callbacks) assert.ok(seen(callback).length > 0, `${callback} was never called`);
  assert.deepEqual(
    sightings.filter(({ own, saw }) => own !== saw),
    [],
  );
}

for (const [name, serve] of Object.entries(transports)) {
  it(`shows a request's callbacks their own request, and shared ones none, on ${name}`, async (t) => {
    const { port, send } = await amidTraffic(t, serve);
    await Promise.all(
      users.map(async (id) => {
        const socket = connect(port, '127.0.0.1').on('error', () => {});
        socket.write(`GET /feed HTTP/1.1\r\nHost: a\r\nX-Request-Id: ${id}\r\n\r\n`);
        await once(socket, 'data');
        socket.resetAndDestroy();
        await send('POST', '/upload', { ...as(id), body: Buffer.alloc(300_000) });
        await send('GET', '/queued', as(id));
        await send('GET', '/health/ready', as(id));
      }),
    );
    await until(() => seen('finally').length === users.length);
    assertOwn('finally', 'abort', 'complete', 'data', 'end', 'executor', 'subscriber', 'indicator');
  });
}

it("shows a WebSocket's methods their handshake, even when another request closes it", async (t) => {
  const { port, send } = await amidTraffic(t, onCodec);
  await Promise.all(
    users.map(async (id) => {
      const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`, as(id));
      await once(socket, 'open');
      for (let count = 0; count < 5; count++) await Promise.all([once(socket, 'message'), socket.send('hello')]);
    }),
  );
  await send('GET', '/kick');
  await until(() => seen('close').length === users.length);
  assertOwn('open', 'message', 'close');
});

it('shows no request to the handlers of a connection, or of a pooled one', async (t) => {
  const watcher = (name) => ({
    channelRead: (ctx, message) => (see(`${name} read`), ctx.fireChannelRead(message)),
    channelInactive: (ctx) => (see(`${name} inactive`), ctx.fireChannelInactive()),
    userEventTriggered: (ctx, event) => (see(`${name} event`), ctx.fireUserEventTriggered(event)),
  });
  const echo = await new ServerBootstrap({
    initChannel: ({ pipeline }) => pipeline.addLast({ channelRead: (ctx, bytes) => ctx.writeAndFlush(bytes) }),
  }).bind(0);
  const bootstrap = new Bootstrap({
    initChannel: ({ pipeline }) => pipeline.addLast(new IdleStateHandler({ reader: 20 })).addLast(watcher('client')),
  });
  pool = new FixedChannelPool({ size: 1, connect: () => bootstrap.connect(echo.port) });
  t.after(() => pool.close().then(() => echo.close()));
  const { port, send } = await amidTraffic(t, onCodec, { pipeline: (pipeline) => pipeline.addLast(watcher('server')) });

  await Promise.all(users.map((id) => send('GET', '/backend', as(id))));
  const socket = connect(port, '127.0.0.1').end('GET /queued HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3));
  await once(socket.resume(), 'close');
  await until(() => seen('client event').length > 0);
  assertOwn('future', 'client read', 'client event', 'server read', 'server inactive');
});
