import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { after, before, beforeEach, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  afterCommit,
  Ctx,
  GetMapping,
  HttpError,
  PostMapping,
  PutMapping,
  RequestBody,
  RequestPart,
  ResponseEntity,
  RestController,
  Retryable,
  Service,
  Transactional,
  UseInterceptors,
} from 'tymbal';
import { Database, Idempotent } from 'tymbal/postgres';
import { z } from 'zod';

/** What the routes do once they have written their row. */
export const script = { next: undefined, scope: undefined, calls: 0 };
const scope = (ctx) => (script.scope ? script.scope() : (ctx.header('user') ?? 'ann'));

@Service()
class Guard {
  before(ctx) {
    if (ctx.header('user') === 'nobody') throw new HttpError(401);
    if (ctx.header('token')) ctx.setHeader('x-token', ctx.header('token'));
  }
}

@Service()
class Envelope {
  async after(_ctx, data) {
    if (data === 'refused') throw new HttpError(418);
    return { data, stamp: randomUUID() };
  }
}

@Service()
class Wrapper {
  async around(ctx, proceed) {
    const result = await proceed();
    return ctx.header('wrap') ? { wrapped: result } : undefined;
  }
}

@RestController()
@UseInterceptors(Guard)
@Idempotent({ scope })
class Orders {
  constructor(readonly db: Database) {}
  async write(ctx) {
    script.calls++;
    await this.db.query('insert into placed values ($1)', [ctx.header('note') ?? '']);
    return script.next ? script.next(ctx) : { id: randomUUID() };
  }
  @GetMapping('/read') read() {
    return 'read';
  }
  @PostMapping('/plain/:id', { status: 201 }) @PutMapping('/plain/:id') plain(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/joined') @Transactional() async joined(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/strict') @Transactional({ isolation: 'serializable' }) async strict(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/retried') @Retryable({ delay: 0 }) @Transactional({ propagation: 'nested' }) async again(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/valid') valid(@Ctx() ctx, @RequestBody(z.object({ n: z.int() })) _body) {
    return this.write(ctx);
  }
  @PostMapping('/upload', { bodyLimit: 10_000 }) async upload(@Ctx() ctx, @RequestPart('file', z.file()) file) {
    return [await this.write(ctx), await file.text()];
  }
  @PostMapping('/timed', { timeout: 700 }) timed(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/csv', { produces: 'text/csv' }) csv(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/enveloped') @UseInterceptors(Envelope) enveloped(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/wrapped') @UseInterceptors(Wrapper) wrapped(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/optional') @Idempotent({ scope, required: false }) optional(@Ctx() ctx) {
    return this.write(ctx);
  }
  @PostMapping('/brief') @Idempotent({ scope, keep: 1 }) brief(@Ctx() ctx) {
    return this.write(ctx);
  }
}

export const components = [Orders, Guard, Envelope, Wrapper];

export async function send(app, path, key, { headers = {}, ...init } = {}) {
  const keyed = key === undefined ? headers : { 'idempotency-key': key, ...headers };
  const response = await fetch(app.url + path, { method: 'POST', headers: keyed, ...init });
  const body = Buffer.from(await response.arrayBuffer()).toString('latin1');
  return { status: response.status, type: response.headers.get('content-type'), body, headers: response.headers };
}

export const seen = ({ status, type, body }) => ({ status, type, body });

/** Holds the next call of a route, after its write, until `release` is called. */
export function hold() {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const reached = new Promise((resolve) => {
    script.next = (ctx) => {
      script.next = undefined;
      resolve(ctx);
      return released;
    };
  });
  return { reached, release };
}

export async function afterConflicts(request) {
  for (let tries = 0; tries < 500; tries++, await sleep(20)) {
    const reply = await request();
    if (reply.status !== 409) return reply;
  }
  assert.fail('The key was never freed.');
}

export function reset() {
  Object.assign(script, { next: undefined, scope: undefined, calls: 0 });
}

export function idempotentSuite(backend) {
  describe('@Idempotent', () => {
    let app, db, logs, key;
    const closers = [];
    before(async () => {
      const options = { components, settings: { connections: 1 } };
      ({ app, db, logs } = await backend.start({ after: (close) => closers.push(close) }, options));
      await app.listen(0, '127.0.0.1');
      await db.query('create table if not exists placed (note text)');
    });
    after(() => Promise.all(closers.map((close) => close())));
    beforeEach(async () => {
      reset();
      key = randomUUID();
      await db.query('delete from placed');
    });
    const post = (path, init?) => send(app, path, key, init);
    const statusOf = async (path, init?) => (await post(path, init)).status;
    const rows = async () => (await db.query('select from placed')).rowCount;
    const json = (body) => ({ body: JSON.stringify(body), headers: { 'content-type': 'application/json' } });

    for (const path of ['/plain/1', '/joined', '/strict', '/retried', '/enveloped', '/wrapped', '/optional']) {
      it(`runs ${path} once, and frees its key after a throw`, async () => {
        script.next = () => Promise.reject(new HttpError(402));
        assert.equal(await statusOf(path), 402);
        assert.equal(await rows(), 0);
        reset();
        const first = await post(path);
        assert.ok(first.status < 300, first.body);
        assert.deepEqual(seen(await post(path)), seen(first));
        assert.deepEqual([script.calls, await rows()], [1, 1]);
      });
    }

    it('repeats each kind of result byte for byte', async () => {
      const entity = new ResponseEntity(409, { no: 1 });
      const results = [undefined, null, '', 'é\0', 0, new Date(0), { n: 1n }, Buffer.from([0, 255]), entity];
      for (const path of ['/joined', '/wrapped']) {
        for (const result of results) {
          key = randomUUID();
          script.next = () => result;
          const first = await post(path);
          assert.ok(first.status < 500, JSON.stringify(logs.at(-1)));
          script.next = assert.fail;
          assert.deepEqual(seen(await post(path)), seen(first));
        }
      }
    });

    it('gives the value to an around hook outside it, and runs after hooks once', async () => {
      script.next = () => ({ n: 1 });
      for (const _ of [1, 2])
        assert.equal((await post('/wrapped', { headers: { wrap: '1' } })).body, '{"wrapped":{"n":1}}');
      key = randomUUID();
      assert.deepEqual(JSON.parse((await post('/enveloped')).body).data, { n: 1 });
    });

    it("repeats the method's headers, but no cookie and nothing of a guard's", async () => {
      script.next = (ctx) => {
        ctx.setHeader('location', '/orders/1');
        ctx.setCookie('session', 'secret');
      };
      const first = await post('/joined', { headers: { token: 'secret' } });
      assert.match(first.headers.get('set-cookie'), /secret/);
      const { headers } = await post('/joined');
      assert.equal(headers.get('location'), '/orders/1');
      assert.doesNotMatch(JSON.stringify([...headers]), /secret/);
      assert.equal(await statusOf('/joined', { headers: { user: 'nobody' } }), 401);
    });

    it('refuses a missing or malformed key, and reads quoted and bare ones alike', async () => {
      for (key of [undefined, '', '""', '"a', '"a"b"', 'a, b', 'é', 'x'.repeat(256)])
        assert.equal(await statusOf('/joined'), 400, key);
      assert.equal(script.calls, 0);
      for (const bare of [`';--"\\${randomUUID()}`, randomUUID().padEnd(255, "'")]) {
        const first = await send(app, '/joined', bare);
        assert.equal(first.status, 200);
        assert.deepEqual(seen(await send(app, '/joined', JSON.stringify(bare))), seen(first));
      }
    });

    it('needs no key for a GET or with `required: false`, which still has its transaction', async () => {
      key = undefined;
      assert.equal(await statusOf('/read', { method: 'GET' }), 200);
      assert.notEqual((await post('/optional')).body, (await post('/optional')).body);
      script.next = () => Promise.reject(new HttpError(402));
      assert.equal(await statusOf('/optional'), 402);
      assert.equal(await rows(), 2);
    });

    it('answers 422 to another request under the key', async () => {
      assert.equal(await statusOf('/plain/1?a=1', { body: 'a' }), 201);
      const others = [
        ['/plain/2?a=1', { body: 'a' }],
        ['/plain/1?a=2', { body: 'a' }],
        ['/plain/1?a=1', { body: 'b' }],
        ['/plain/1?a=1', { body: 'a', method: 'PUT' }],
        ['/plain/1?a=1', { body: 'a', headers: { 'content-type': 'text/csv' } }],
        ['/joined?a=1', { body: 'a' }],
      ];
      for (const [path, init] of others) assert.equal(await statusOf(path, init), 422);
      assert.equal(script.calls, 1);
    });

    it('keeps users apart, and refuses a scope that names nobody', async () => {
      assert.notEqual((await post('/joined')).body, (await post('/joined', { headers: { user: 'bob' } })).body);
      for (const given of [undefined, null, {}, ['a'], '', true, NaN, 'undefined', `user ${{}}`, Promise.resolve()]) {
        script.scope = () => given;
        assert.equal(await statusOf('/joined'), 500);
      }
      assert.match(JSON.stringify(logs), /The scope of @Idempotent gave/);
      assert.equal(script.calls, 2);
    });

    it('answers 409 while the first holds the only connection, and never once it has ended', async () => {
      const { reached, release } = hold();
      const first = post('/joined');
      await reached;
      const second = await statusOf('/joined');
      release('done');
      assert.equal(second, 409);
      await first;
      const repeats = await Promise.all(Array.from({ length: 20 }, () => post('/joined')));
      assert.deepEqual([...new Set(repeats.map(({ body }) => body))], ['done']);
    });

    it('frees the key after a validation failure', async () => {
      assert.equal(await statusOf('/valid', json({ n: 'x' })), 400);
      assert.equal(await statusOf('/valid', json({ n: 1 })), 200);
    });

    it('frees the key and the connection at a timeout, while the method still runs', async (t) => {
      const { release } = hold();
      t.after(() => release());
      assert.equal(await statusOf('/timed'), 504);
      assert.equal(await rows(), 0);
      assert.equal((await afterConflicts(() => post('/timed'))).status, 200);
    });

    it('frees the key at a timeout that passes after the client has left', async (t) => {
      const { reached, release } = hold();
      t.after(() => release());
      const leaving = new AbortController();
      const first = post('/timed', { signal: leaving.signal }).catch(() => {});
      await reached;
      leaving.abort();
      await first;
      assert.equal((await afterConflicts(() => post('/timed'))).status, 200);
      assert.equal(await rows(), 1);
    });

    it('saves the reply for a client that has left', async () => {
      const { reached, release } = hold();
      const leaving = new AbortController();
      const first = post('/joined', { signal: leaving.signal }).catch(() => {});
      const { signal } = await reached;
      leaving.abort();
      await Promise.all([first, once(signal, 'abort')]);
      release('kept');
      assert.equal((await afterConflicts(() => post('/joined'))).body, 'kept');
      assert.equal(await rows(), 1);
    });

    it('commits nothing whose reply cannot be saved or sent', async () => {
      const cases = [
        ['/joined', () => 'x'.repeat(1024 * 1024), 500],
        ['/joined', () => Readable.from(['a']), 500],
        ['/wrapped', () => new Blob(['a']), 500],
        ['/csv', () => ({}), 500],
        ['/enveloped', () => 'refused', 418],
      ];
      for (const [path, next, status] of cases) {
        script.next = next;
        assert.equal(await statusOf(path), status);
      }
      assert.equal(await rows(), 0);
      assert.match(
        JSON.stringify(logs),
        /saves a reply of up to[^]*A stream, a file or a web Response cannot be recorded/,
      );
    });

    it('knows an upload again under another boundary', async () => {
      const upload = (text) => {
        const body = new FormData();
        body.set('file', new File([text], 'a.txt'));
        return post('/upload', { body });
      };
      const first = await upload('one');
      assert.equal(JSON.parse(first.body)[1], 'one');
      assert.deepEqual(seen(await upload('one')), seen(first));
      assert.equal((await upload('two')).status, 422);
    });

    it('has the declared isolation', async () => {
      script.next = async () => (await db.query('show transaction_isolation')).rows[0].transaction_isolation;
      assert.equal((await post('/strict')).body, 'serializable');
    });

    it('keeps only the attempt of @Retryable that worked, and runs its afterCommit work once', async () => {
      const heard = [];
      script.next = () => {
        const { calls } = script;
        afterCommit(() => heard.push(calls));
        return calls === 1 ? db.query('select 1 / 0') : 'worked';
      };
      for (const _ of [1, 2]) assert.equal((await post('/retried')).body, 'worked');
      assert.deepEqual([await rows(), heard], [1, [2]]);
    });

    it('takes an expired key for a new one', async () => {
      await post('/brief');
      await sleep(10);
      const second = await post('/joined');
      assert.equal(second.status, 200);
      assert.deepEqual(seen(await post('/joined')), seen(second));
    });

    it('holds no connection while a body arrives', async (t) => {
      const socket = connect(Number(new URL(app.url).port), '127.0.0.1');
      t.after(() => socket.destroy());
      const head = `Host: a\r\nIdempotency-Key: ${randomUUID()}\r\nContent-Length: 2\r\nExpect: 100-continue`;
      socket.write(`POST /joined HTTP/1.1\r\n${head}\r\n\r\n`);
      await once(socket, 'data');
      assert.equal(await statusOf('/joined'), 200);
      socket.write('ab');
      assert.match(String(await once(socket, 'data')), /^HTTP\/1.1 200/);
    });
  });
}
