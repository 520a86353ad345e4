// Carries the lines of many clients over a few connections to a server that answers each line with one line.
// Settings: PORT, CONNECTIONS, REPLY_TIMEOUT, UPSTREAM_HOST, and UPSTREAM_PORT, without which it starts its own server.
import {
  Bootstrap,
  type Channel,
  type ChannelHandler,
  ChannelPromise,
  FixedChannelPool,
  inputClosed,
  LineFrameDecoder,
  ServerBootstrap,
  StringCodec,
} from 'tymbal/http';

const { PORT = 7000, CONNECTIONS = 4, REPLY_TIMEOUT = 5000, UPSTREAM_HOST, UPSTREAM_PORT } = process.env;

function lines(handler: () => ChannelHandler<string>): { initChannel(channel: Channel): unknown } {
  return {
    initChannel: ({ pipeline }) =>
      pipeline
        .addLast(new LineFrameDecoder({ maxLength: 8192 }))
        .addLast(new StringCodec())
        .addLast(handler()),
  };
}

const shout: ChannelHandler<string> = { channelRead: (ctx, line) => ctx.writeAndFlush(`${line.toUpperCase()}\n`) };
const upstreamPort = Number(UPSTREAM_PORT ?? (await new ServerBootstrap(lines(() => shout)).bind(0)).port);

const awaited = new WeakMap<Channel, ChannelPromise<string>>();
const replies: ChannelHandler<string> = {
  // A line that nobody awaits shows that the connection is out of step.
  channelRead: ({ channel }, line) => awaited.get(channel)?.succeed(line) || channel.abort(),
  channelInactive: ({ channel }) => awaited.get(channel)?.fail(new Error('The upstream closed.')),
};
const upstream = new Bootstrap(lines(() => replies));
const pool = new FixedChannelPool({
  connect: () => upstream.connect(upstreamPort, UPSTREAM_HOST),
  size: Number(CONNECTIONS),
});

/** When this fails the pool cuts the connection, so that a late reply reaches nobody. */
function ask(channel: Channel, line: string): Promise<string> {
  if (!channel.isActive) throw new Error('The upstream closed.');
  const reply = new ChannelPromise<string>();
  const timer = setTimeout(() => reply.fail(new Error('The upstream did not reply in time.')), Number(REPLY_TIMEOUT));
  awaited.set(channel, reply);
  channel.writeAndFlush(`${line}\n`);
  return reply.finally(() => clearTimeout(timer));
}

async function forward(client: Channel, line: string): Promise<void> {
  if (!client.isActive) return;
  // Some servers end a line at CR, and would reply twice.
  if (line.includes('\r')) return client.writeAndFlush('ERROR A line may not contain CR.\n');
  const reply = pool.use((channel) => ask(channel, line));
  const withdraw = (): boolean => reply.cancel();
  client.closeFuture.addListener(withdraw);
  const text = await reply.catch((error) => `ERROR ${(error as Error).message}`);
  client.closeFuture.removeListener(withdraw);
  await client.writeAndFlush(`${text}\n`);
}

/** Forwards a client's lines one by one, and reads no more until their replies have been sent. */
function session(): ChannelHandler<string> {
  let last: Promise<unknown> = Promise.resolve();
  return {
    channelActive({ channel }) {
      channel.allowHalfOpen = true;
    },
    channelRead({ channel }, line) {
      const turn = {};
      channel.pauseReading(turn);
      last = last
        .then(() => forward(channel, line))
        .then(
          () => channel.resumeReading(turn),
          () => channel.abort(),
        );
    },
    userEventTriggered: (ctx, event) => event === inputClosed && last.then(() => ctx.close()),
  };
}

const server = await new ServerBootstrap(lines(session)).bind(Number(PORT));
console.log(`Proxying port ${server.port} to port ${upstreamPort}. Try: nc 127.0.0.1 ${server.port}`);
