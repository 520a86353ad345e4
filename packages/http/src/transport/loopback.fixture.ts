import { once } from 'node:events';
import { connect } from 'node:net';
import type { TestContext } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { type Channel, type ChannelHandler, ServerBootstrap } from '../index.js';

/** The transport that the suite is being run on, which the environment names as it does for an application. */
export const transport =
  process.env.SERVER_TRANSPORT === 'native'
    ? (await import('@tymbal/native')).nativeTransport({ ioThreads: Number(process.env.SERVER_IO_THREADS) })
    : undefined;

/** A server with these handlers on its one connection, and the client's end of it. Both end with the test. */
export async function connected(t: TestContext, ...handlers: ChannelHandler[]) {
  const errors: unknown[] = [];
  const server = await new ServerBootstrap({
    initChannel: ({ pipeline }) => handlers.forEach((handler) => pipeline.addLast(handler)),
    onError: (error) => errors.push(error),
    transport,
  }).bind(0);
  const client = connect({ port: server.port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
  t.after(() => {
    client.destroy();
    server.abort();
  });
  await once(client, 'connect');
  while (server.children.size === 0) await setImmediate();
  const channel: Channel = [...server.children][0]!;
  /** All that the client reads up to the end; rejects on a reset. */
  const received = async () => Buffer.concat(await client.toArray());
  return { server, client, channel, errors, received };
}
