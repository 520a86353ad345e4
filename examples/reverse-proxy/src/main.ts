// An HTTP reverse proxy that streams both ways over a few kept-alive connections, at the pace of the slower side.
// Settings: PORT, CONNECTIONS, UPSTREAM_HOST and UPSTREAM_PORT.
import {
  Bootstrap,
  type Channel,
  type ChannelHandler,
  ChannelPromise,
  FixedChannelPool,
  HttpClientCodec,
  HttpContent,
  type HttpHeaders,
  HttpRequest,
  HttpResponse,
  HttpServerCodec,
  inputClosed,
  ServerBootstrap,
} from 'tymbal/http';

const { PORT = 8080, CONNECTIONS = 16, UPSTREAM_HOST = '127.0.0.1', UPSTREAM_PORT = 3000 } = process.env;

/** One request on its way. */
interface Exchange {
  readonly client: Channel;
  upstream?: Channel;
  /** What was read before a connection was free. */
  readonly early: (HttpRequest | HttpContent)[];
  readonly done: ChannelPromise;
  sent: boolean;
  answering: boolean;
}

/** By both of its channels. */
const exchanges = new WeakMap<Channel, Exchange>();
const isLast = (message: HttpRequest | HttpResponse | HttpContent): boolean =>
  message instanceof HttpContent ? message.last : message.body !== undefined;

/** RFC 9110, 7.6.1. */
function dropHopByHop(headers: HttpHeaders): void {
  const named = (headers.get('connection') ?? '').split(',').map((name) => name.trim());
  for (const name of [...named, 'connection', 'keep-alive', 'proxy-connection', 'te', 'trailer', 'upgrade'])
    headers.delete(name);
}

/** Each side is read only while the other can be written to. */
function pace({ client, upstream }: Exchange): void {
  client[upstream?.isWritable ? 'resumeReading' : 'pauseReading'](exchanges);
  upstream?.[client.isWritable ? 'resumeReading' : 'pauseReading'](exchanges);
}

const common: ChannelHandler<never> = {
  channelWritabilityChanged({ channel }) {
    const exchange = exchanges.get(channel);
    if (exchange) pace(exchange);
  },
  channelInactive: ({ channel }) => exchanges.get(channel)?.done.fail(new Error('A connection closed.')),
  exceptionCaught: ({ channel }) => channel.abort(),
};

const fromUpstream: ChannelHandler<HttpResponse | HttpContent> = {
  ...common,
  channelRead({ channel }, message) {
    const exchange = exchanges.get(channel);
    if (exchange === undefined) return channel.abort();
    if (message instanceof HttpResponse) {
      // The codec undoes only chunked, and the header that names any other coding is not passed on.
      const coding = message.headers.get('transfer-encoding') ?? 'chunked';
      if (message.streamed && coding.toLowerCase() !== 'chunked') return channel.abort();
      dropHopByHop(message.headers);
    }
    const interim = message instanceof HttpResponse && message.status < 200;
    exchange.answering ||= !interim;
    if (!interim && isLast(message)) exchange.done.succeed();
    exchange.client.writeAndFlush(message);
  },
};

const bootstrap = new Bootstrap({
  initChannel: ({ pipeline }) => pipeline.addLast(new HttpClientCodec()).addLast(fromUpstream),
});
const pool = new FixedChannelPool({
  connect: () => bootstrap.connect(Number(UPSTREAM_PORT), UPSTREAM_HOST),
  size: Number(CONNECTIONS),
});

function begin(client: Channel, { headers }: HttpRequest): void {
  const exchange: Exchange = { client, early: [], done: new ChannelPromise(), sent: false, answering: false };
  dropHopByHop(headers);
  if (!headers.has('host')) headers.set('host', UPSTREAM_HOST);
  headers.append('x-forwarded-for', client.remoteAddress?.address ?? 'unknown');
  exchanges.set(client, exchange);
  pace(exchange);
  const loan = pool.use((upstream) => {
    exchanges.set((exchange.upstream = upstream), exchange);
    for (const message of exchange.early.splice(0)) upstream.writeAndFlush(message);
    pace(exchange);
    return exchange.done;
  });
  loan.addListener(() => exchange.done.fail(loan.cause));
  exchange.done.addListener(({ isSuccess }) => {
    loan.cancel();
    for (const channel of exchange.upstream ? [client, exchange.upstream] : [client]) {
      exchanges.delete(channel);
      channel.resumeReading(exchanges);
    }
    if (!exchange.sent) exchange.upstream?.abort();
    if (isSuccess) return;
    // A cut is the only way to say that a response which has begun is not whole.
    if (exchange.answering) client.abort();
    else client.writeAndFlush(new HttpResponse(502, 'The upstream did not answer.\n', 'text/plain'));
  });
}

const fromClient: ChannelHandler<HttpRequest | HttpContent> = {
  ...common,
  // A client that has stopped sending counts as gone, or it would keep a connection from the others.
  userEventTriggered: ({ channel }, event) => event === inputClosed && exchanges.has(channel) && channel.abort(),
  channelRead({ channel }, message) {
    if (message instanceof HttpRequest) begin(channel, message);
    const exchange = exchanges.get(channel);
    if (exchange === undefined) return;
    exchange.sent = isLast(message);
    if (exchange.upstream) exchange.upstream.writeAndFlush(message);
    else exchange.early.push(message);
  },
};

const server = await new ServerBootstrap({
  initChannel: ({ pipeline }) => pipeline.addLast(new HttpServerCodec()).addLast(fromClient),
}).bind(Number(PORT));
console.log(`Proxying port ${server.port} to port ${UPSTREAM_PORT}.`);
