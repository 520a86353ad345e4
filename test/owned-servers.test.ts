import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { Bean, Configuration, createApp, PostConstruct, PreDestroy, Service } from 'tymbal';
import { DatagramBootstrap, ServerBootstrap } from 'tymbal/http';
import { send } from './support/client.fixture.js';
import { recordLogs } from './support/serve.fixture.js';

const bound = {};
let udpPort = 0;

@Service()
class Greeter {
  channelRead(ctx, message) {
    ctx.writeAndFlush(Buffer.isBuffer(message) ? Buffer.alloc(16 << 20, 'h') : message.reply('hello'));
  }
}

@Service()
class TcpServer {
  constructor(private readonly greeter: Greeter) {}

  @PostConstruct()
  async start() {
    bound.tcp = await new ServerBootstrap({ initChannel: ({ pipeline }) => pipeline.addLast(this.greeter) }).bind(0);
  }

  @PreDestroy()
  async stop() {
    const timer = setTimeout(() => bound.tcp.abort(), 50);
    await bound.tcp.close();
    clearTimeout(timer);
  }
}

@Configuration()
export class Udp {
  @Bean('udp', { destroy: 'close' })
  async udp(greeter: Greeter, _startedFirst: TcpServer) {
    const bootstrap = new DatagramBootstrap({ initChannel: ({ pipeline }) => pipeline.addLast(greeter) });
    return (bound.udp = await bootstrap.bind(udpPort));
  }
}

test('servers that beans own serve beside HTTP, and a client that does not read holds up nothing', async (t) => {
  const { logs, logger } = recordLogs();
  const app = await createApp({ logger, signals: false, limits: { shutdownTimeout: 3000 } }).listen(0);
  const [stalled, udp] = [connect(bound.tcp.port, '127.0.0.1').on('error', () => {}), createSocket('udp4')];
  t.after(() => [stalled.destroy(), udp.close(), app.close()]);
  stalled.write('x');
  await once(stalled, 'readable');
  udp.bind(0, '127.0.0.1').send('x', bound.udp.port, '127.0.0.1');
  assert.equal(String((await once(udp, 'message'))[0]), 'hello');
  assert.equal((await send(app.port, 'GET', '/')).status, 404);
  await app.close();
  assert.ok(bound.tcp.closeFuture.isDone && bound.udp.closeFuture.isDone);
  assert.deepEqual(
    logs.filter(({ level }) => level >= 50),
    [],
  );
});

test('a taken port fails the start, and closes the server that had started', async (t) => {
  const taken = await new DatagramBootstrap({ initChannel() {} }).bind(0);
  t.after(() => taken.close());
  [udpPort, bound.tcp] = [taken.port, undefined];
  await assert.rejects(createApp({ logger: false, signals: false }).listen(0), {
    name: 'StartupError',
    message: /EADDRINUSE/,
  });
  assert.ok(bound.tcp.closeFuture.isDone);
});
