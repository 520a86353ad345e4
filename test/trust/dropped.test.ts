import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { it } from 'node:test';
import { brotliCompressSync, constants, deflateSync, gzipSync } from 'node:zlib';
import { pino } from 'pino';
import {
  createApp,
  Ctx,
  EventStream,
  GetMapping,
  PostMapping,
  RequestPart,
  RestController,
  Service,
  Value,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';
import { until } from '../support/client.fixture.js';
import { root } from '../support/process.fixture.js';
import { onCodec, recordLogs, transports } from '../support/serve.fixture.js';

const Public = z.object({ id: z.int(), hash: z.string() }).transform(async ({ id }) => ({ id }));
const Card = z.string().transform((card) => card.slice(-4));
const text = '{"relayed":true}'.repeat(100);
const coders = { gzip: gzipSync, br: brotliCompressSync, deflate: deflateSync };

async function* each(...items) {
  yield* items;
}

@RestController()
class Shop {
  @GetMapping('/lines', { returns: Public }) lines() {
    return each({ id: 1, hash: 'secret' }, { id: 2, hash: 'secret' });
  }
  @GetMapping('/cards', { returns: Card }) cards() {
    return each('00001234', '00005678');
  }
  @GetMapping('/events', { returns: z.union([Public, Card]) }) events() {
    return new EventStream(each({ data: { id: 1, hash: 'secret' } }, '00001234'));
  }
  @GetMapping('/misfit', { returns: z.object({ user: z.object({ id: z.int() }) }) }) misfit() {
    return { user: {} };
  }
  @GetMapping('/serialised', { returns: z.object({}) }) serialised() {
    return Response.json({ hash: 'secret' });
  }
  @GetMapping('/relay') async relay(url: string) {
    const upstream = await fetch(url);
    return new Response(upstream.body, upstream);
  }
  @GetMapping('/encoded/:coding') encoded(coding: string) {
    return new Response(coders[coding](text), { headers: { 'content-encoding': coding } });
  }
  @GetMapping('/reset/:voucher') reset() {
    throw new Error('down');
  }
  @GetMapping('/scheme') scheme(@Ctx() ctx) {
    return ctx.scheme;
  }
  @PostMapping('/upload') upload(@RequestPart('file', z.file()) file) {
    return file.size;
  }
}

for (const [name, serve] of Object.entries(transports)) {
  it(`applies \`returns\` to each item of a stream, on ${name}`, async (t) => {
    const { send, close } = await serve({ components: [Shop] });
    t.after(close);
    assert.equal((await send('GET', '/lines')).text, '{"id":1}\n{"id":2}\n');
    assert.equal((await send('GET', '/cards')).text, '12345678');
    assert.match((await send('GET', '/events')).text, /^(:\n\n)?data: \{"id":1\}\n\ndata: 1234\n\n$/);
  });

  it(`relays a response that fetch has decoded, and keeps the coding of one that is encoded, on ${name}`, async (t) => {
    const { port, send, close } = await serve({ components: [Shop] });
    const upstream = createServer(({ url }, response) =>
      response.setHeader('content-encoding', url.slice(1)).end(coders[url.slice(1)](text)),
    );
    await once(upstream.listen(0, '127.0.0.1'), 'listening');
    t.after(() => (upstream.close().closeAllConnections(), close()));
    for (const coding of Object.keys(coders)) {
      assert.equal(
        await (
          await fetch(`http://127.0.0.1:${port}/relay?url=http://127.0.0.1:${upstream.address().port}/${coding}`)
        ).text(),
        text,
      );
      assert.equal((await send('GET', `/encoded/${coding}`)).headers['content-encoding'], coding);
    }
  });
}

it('logs a result that does not fit in a test, and not in production', async (t) => {
  const { logs, logger } = recordLogs();
  const app = await createTestApp({ components: [Shop], logger });
  const production = await onCodec({ components: [Shop] });
  t.after(() => Promise.all([app.close(), production.close()]));
  assert.deepEqual(await (await app.fetch('/misfit')).json(), (await production.send('GET', '/misfit')).json);
  assert.match(logs.at(-1).msg, /GET \/misfit does not fit its `returns`. user.id: It is missing/);
  assert.ok(production.logs.every(({ level }) => level < 40));

  await production.send('GET', '/serialised');
  assert.match(production.logs.at(-1).msg, /already serialised, which its `returns` cannot filter/);
});

it("redacts a path's secret in every line", async (t) => {
  const { send, logs, close } = await onCodec({ components: [Shop], accessLog: { redact: ['voucher'] } });
  t.after(close);
  assert.deepEqual([(await send('GET', '/reset/hush')).status, (await send('POST', '/reset/hush')).status], [500, 405]);
  assert.deepEqual(
    logs.flatMap(({ path }) => path ?? []),
    Array(3).fill('/reset/[redacted]'),
  );
});

it('logs a frozen error, and answers when the destination throws', async (t) => {
  const { app, logs, close } = await onCodec({ components: [Shop] });
  app.log.child({}).error({ err: Object.freeze(new RangeError('frozen')) }, 'failed');
  assert.deepEqual([logs.at(-1).err.type, logs.at(-1).err.message], ['RangeError', 'frozen']);
  const broken = await onCodec({ components: [Shop], logger: pino({}, { write: () => assert.fail('full') }) });
  t.after(() => Promise.all([close(), broken.close()]));
  assert.equal((await broken.send('GET', '/reset/a')).status, 500);
});

it("takes a proxy's wss for https, and says why it trusts no /0", async (t) => {
  const { send, close } = await onCodec({ components: [Shop], trustProxy: 1 });
  t.after(close);
  assert.equal((await send('GET', '/scheme', { headers: { 'x-forwarded-proto': 'wss' } })).text, 'https');
  await assert.rejects(onCodec({ components: [], trustProxy: '0.0.0.0/0' }), /trusts every address/);
});

it('bounds what stalled compressed uploads hold together, and frees it when they end', async (t) => {
  const { port, send, close } = await onCodec({ components: [Shop] });
  t.after(close);
  const head = '--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n';
  const form = (size, end) => Buffer.concat([Buffer.from(head), Buffer.alloc(size), Buffer.from(end)]);
  const params = { [constants.BROTLI_PARAM_LGWIN]: 24, [constants.BROTLI_PARAM_QUALITY]: 2 };
  const bomb = brotliCompressSync(form(17_000_000, ''), { params, finishFlush: constants.BROTLI_OPERATION_FLUSH });
  const headers = { 'content-type': 'multipart/form-data; boundary=x', 'content-encoding': 'br' };
  let refused = 0;
  const sockets = Array.from({ length: 10 }, () => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.write(
      `POST /upload HTTP/1.1\r\nHost: a\r\nContent-Length: 1000000\r\nContent-Encoding: br\r\nContent-Type: ${headers['content-type']}\r\n\r\n`,
    );
    socket.write(bomb);
    return socket.once('data', (answer) => (refused += Number(/^HTTP\/1.1 503 [^]*retry-after/.test(answer))));
  });
  await until(() => refused >= 8);
  for (const socket of sockets) socket.resetAndDestroy();
  // Alone, one may be larger than the total.
  const body = brotliCompressSync(form(70_000_000, '\r\n--x--'), { params });
  await until(async () => (await send('POST', '/upload', { headers, body })).text === '70000000');
});

@Service()
class Rates {
  constructor(
    @Value('shop.rates', z.record(z.string(), z.number())) readonly rates,
    @Value('shop.db', z.object({ hosts: z.array(z.string()) })) readonly db,
  ) {}
}

it('reads a group from JSON in a variable, below the variables for its keys', async (t) => {
  const env = { SHOP_RATES: '{"eur":"1","US_D":2}', SHOP_RATES_GBP: '3', SHOP_DB: '{"hosts":["a","b"]}' };
  const app = await createTestApp({ components: [Rates], config: { env } });
  t.after(() => app.close());
  assert.deepEqual({ ...app.get(Rates) }, { rates: { eur: 1, US_D: 2, gbp: 3 }, db: { hosts: ['a', 'b'] } });
  await assert.rejects(
    createTestApp({ components: [Rates], config: { env: { ...env, SHOP_DB: '{hosts}' } } }),
    /SHOP_DB. It starts like a JSON object, but is not valid JSON/,
  );
});

function project(t, name, files) {
  const folder = join(root, 'build', name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  t.after(() => rmSync(folder, { recursive: true }));
  for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, file), content);
  return folder;
}

it('reports only the cause when a configuration file cannot be read', async (t) => {
  const folder = project(t, 'unreadable', { 'application.yaml': 'shop: [' });
  await assert.rejects(
    createTestApp({ components: [Rates], config: { folder } }),
    ({ problems }) => problems.length === 1 && problems[0].code === 'TYMBAL_CONFIG_FILE',
  );
});

it('names the files of an import cycle', async (t) => {
  const folder = project(t, 'cycle', {
    'a.js': "import { B } from './b.js'; export class A { static needs = B; }",
    'b.js': "import { A } from './a.js'; export class B { static needs = A; }",
  });
  await assert.rejects(createApp({ scan: folder, components: [], logger: false }).start(), {
    code: 'TYMBAL_IMPORT_CYCLE',
    message: /a\.js -> .*b\.js -> .*a\.js/,
  });
});

it('does not compile a result that does not fit, in a project that asks for that', (t) => {
  const route = (returns, result, modifier = '') => ({ returns, result, modifier });
  const good = [
    route('User', "({ id: 1, name: 'a', hash: 'b' })"),
    route('User', "ResponseEntity.ok({ id: 1, name: 'a' })", 'async'),
    route(
      'User',
      "Math.random() ? ResponseEntity.status(404).body({ why: 1 }) : ResponseEntity.ok({ id: 1, name: 'a' })",
    ),
    route('User', "ResponseEntity.redirect('/')"),
    route('User', "(async function* () { yield { id: 1, name: 'a' }; })()"),
    route('User', "new FileResponse('a')"),
    route('User', 'JSON.parse("")'),
    route('User.optional()', 'undefined'),
    route('z.void()', 'console.log()'),
    route('z.array(User)', "[{ id: 1, name: 'a' }] as const"),
    route('User.transform(({ id }) => id)', "({ id: 1, name: 'a' })"),
    route(
      'z.object({ a: Money, b: z.date().transform(String), c: z.iso.date(), d: z.int().default(1) })',
      '({ a: 1, b: new Date(), c: new Date() })',
    ),
    route('z.json()', "({ a: [1, { b: 'c' }] })"),
    route('Tree', '({ children: [{ children: [] }] })'),
  ];
  const bad = [
    route('User', '({ id: 1 })'),
    route('User', "({ id: 'a', name: 'a' })", 'async'),
    route('User', 'undefined'),
    route('User', "Math.random() ? null : { id: 1, name: 'a' }"),
    route('User', 'ResponseEntity.ok({ id: 1 })'),
    route('User', '(async function* () { yield { id: 1 }; })()'),
    route('z.array(User)', "({ id: 1, name: 'a' })"),
    route("z.enum(['a'])", "'b' as string"),
    route('Tree', '({ children: [{ children: 1 }] })'),
  ];
  const lines = [
    "import { FileResponse, GetMapping, ResponseEntity } from 'tymbal'; import { z } from 'zod';",
    'const User = z.object({ id: z.int(), name: z.string() }), Money = z.codec(z.string(), z.int(), { decode: Number, encode: String });',
    'const Tree = z.object({ get children() { return z.array(Tree); } }); export class Routes {',
    ...[...good, ...bad].map(
      ({ returns, result, modifier }, at) =>
        `@GetMapping('/', { returns: ${returns} }) ${modifier} m${at}() { return ${result}; }`,
    ),
    '}',
  ];
  const config = (types) =>
    JSON.stringify({ extends: '../../tsconfig.base.json', compilerOptions: { noEmit: true, types } });
  const folder = project(t, 'strict', {
    'main.ts': lines.join('\n'),
    'on.json': config(['node', 'tymbal/strict']),
    'off.json': config(['node']),
  });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/tymbal'));
  const refusedBy = (name) => {
    const { stdout } = spawnSync(
      process.execPath,
      [join(root, 'node_modules/typescript/bin/tsc'), '-p', join(folder, name)],
      { encoding: 'utf8' },
    );
    return [...stdout.matchAll(/^(?:.*main\.ts\((\d+),.*|.*error.*)$/gm)].flatMap(([whole, line]) =>
      whole.startsWith(' ') ? [] : (lines[line - 1] ?? whole),
    );
  };
  assert.deepEqual(refusedBy('off.json'), []);
  assert.deepEqual(refusedBy('on.json'), lines.slice(3 + good.length, -1));
});
