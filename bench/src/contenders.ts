import type { Launch } from './server-process.js';

/** A server in one configuration. */
export interface Contender extends Launch {
  readonly label: string;
  readonly program: string;
  /** The workloads that it runs. */
  readonly runs: string;
  /** The contenders that its row is compared with. The first is the chart's too. */
  readonly against: readonly string[];
  /** Whether it needs a certificate. */
  readonly tls?: boolean;
}

const tymbal = (label: string, runs: string, more: Partial<Contender> = {}): Contender => ({
  label,
  program: 'tymbal',
  runs,
  against: ['fastify'],
  ...more,
});
const peer = (label: string, program: string, runs: string, more: Partial<Contender> = {}): Contender =>
  tymbal(label, runs, { program, ...more });
const native = { SERVER_TRANSPORT: 'native' };
const http2 = { HTTP2: '1' };

/** In the order of their turns. The machine drifts, so those that are compared most closely are kept near. */
export const contenders: Readonly<Record<string, Contender>> = {
  tymbal: tymbal('Tymbal', 'abcdefg', { against: ['fastify', 'hono', 'nest'] }),
  pool: tymbal('Tymbal, all on the pool', 'abcd', { env: { SERVER_EXECUTOR: 'pool' }, cores: '0,1' }),
  thread: tymbal('Tymbal, I/O thread', 'ab', { env: { ...native, SERVER_IO_THREADS: '1' }, cores: '0,1' }),
  fastify: peer('Fastify', 'fastify', 'abcdefg'),
  native: tymbal('Tymbal, native', 'abcdefg', { env: native, against: ['fastify', 'elysia'] }),
  elysia: peer('Elysia on Bun', 'elysia', 'abcdef', { runtime: 'bun' }),
  handler: tymbal('app.handler', 'ab', { env: { HOST_API: 'handler' } }),
  hono: peer('Hono', 'hono', 'abcde'),
  nest: peer('NestJS', 'nest', 'abcd'),
  fetch: tymbal('app.fetch on Bun', 'abcd', { runtime: 'bun', env: { HOST_API: 'fetch' }, against: ['hono-bun'] }),
  'hono-bun': peer('Hono on Bun', 'hono', 'abcd', { runtime: 'bun' }),
  newest: tymbal('Tymbal, newest Node', 'ab', { runtime: 'newest', against: ['fastify-newest'] }),
  'fastify-newest': peer('Fastify, newest Node', 'fastify', 'ab', { runtime: 'newest' }),
  tls: tymbal('Tymbal, TLS', 'b', { tls: true, against: ['fastify-tls'] }),
  'fastify-tls': peer('Fastify, TLS', 'fastify', 'b', { tls: true }),
  http2: tymbal('Tymbal, HTTP/2', 'b', { tls: true, env: http2, against: ['fastify-http2'] }),
  'fastify-http2': peer('Fastify, HTTP/2', 'fastify', 'b', { tls: true, env: http2 }),
};
