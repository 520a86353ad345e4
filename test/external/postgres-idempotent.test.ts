import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { after, beforeEach, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Ctx,
  FileResponse,
  GetMapping,
  Offload,
  PostMapping,
  RequestPart,
  RequestStream,
  RestController,
  Retryable,
  Service,
  Transactional,
  TransactionManager,
} from 'tymbal';
import { Database, Idempotent, Job, Jobs } from 'tymbal/postgres';
import { z } from 'zod';
import { backendOf } from '../postgres/backend.fixture.js';
import {
  afterConflicts,
  components,
  hold,
  idempotentSuite,
  reset,
  script,
  seen,
  send,
} from '../postgres/idempotent.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';

const { url } = await postgres({ after });
const backend = backendOf(url);
const scope = () => 'ann';

idempotentSuite(backend);

async function instance(t, settings, more = []) {
  const started = await backend.start(t, { components: [...components, ...more], settings });
  await started.app.listen(0, '127.0.0.1');
  await started.db.query('create table if not exists placed (note text)');
  await started.db.query('delete from placed');
  return { ...started, rows: async () => (await started.db.query('select from placed')).rowCount };
}

/** Counts the server's ReadyForQuery messages, of which each round trip has one. */
async function countingRelay(t) {
  const relay = { url: '', trips: 0 };
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(url).port), '127.0.0.1');
    upstream.on('data', (chunk) => (relay.trips += chunk.toString('latin1').split('Z\0\0\0\x05').length - 1));
    client.on('error', () => upstream.destroy());
    upstream.on('error', () => client.destroy());
    client.pipe(upstream).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  relay.url = Object.assign(new URL(url), { port: server.address().port }).href;
  return relay;
}

describe('@Idempotent on a server', () => {
  let key, schema;
  beforeEach(() => {
    reset();
    key = randomUUID();
    schema = backend.freshSchema();
  });

  it('adds two round trips', async (t) => {
    @RestController()
    class Bare {
      constructor(readonly db: Database) {}
      @PostMapping('/bare') @Transactional() async bare() {
        await this.db.query("insert into placed values ('')");
      }
    }
    const relay = await countingRelay(t);
    const { app } = await instance(t, { url: relay.url, connections: 1 }, [Bare]);
    const tripsOf = async (path) => {
      relay.trips = 0;
      assert.ok((await send(app, path, key)).status < 300);
      return relay.trips;
    };
    assert.deepEqual([await tripsOf('/bare'), await tripsOf('/joined'), await tripsOf('/joined')], [3, 5, 3]);
  });

  for (const path of ['/joined', '/strict']) {
    it(`shares the keys of ${path} between instances`, async (t) => {
      const [one, two] = await Promise.all([instance(t, { schema }), instance(t, { schema })]);
      const { reached, release } = hold();
      const first = send(one.app, path, key);
      await reached;
      const during = await Promise.race([send(two.app, path, key), sleep(5000, {}, { ref: false })]);
      release('done');
      assert.equal(during.status, 409);
      assert.deepEqual(seen(await first), seen(await send(two.app, path, key)));

      reset();
      for (let round = 0; round < 30; round++) {
        const ask = (_, index) => afterConflicts(() => send([one, two][index % 2].app, path, `${key}-${round}`));
        const replies = await Promise.all(Array.from({ length: 4 }, ask));
        assert.deepEqual([...new Set(replies.map(({ status, body }) => status + body))], [200 + replies[0].body]);
      }
      assert.deepEqual([script.calls, await one.rows()], [30, 31]);
    });
  }

  it('commits a job with its reply, and none without', async (t) => {
    const mailed = [];
    @Service()
    class Mailer {
      @Job('confirm') async confirm(call: number) {
        mailed.push(call);
      }
    }
    const { app } = await instance(t, { schema, jobs: false }, [Mailer]);
    script.next = async () => {
      await app.get(Jobs).of(Mailer).confirm(script.calls);
      return script.calls === 1 ? 'x'.repeat(2 ** 20) : 'placed';
    };
    for (const status of [500, 201, 201]) assert.equal((await send(app, '/plain/1', key)).status, status);
    await app.get(Jobs).drain();
    assert.deepEqual(mailed, [2]);
  });

  it('makes no conflict between serializable requests with different keys', async (t) => {
    const { app } = await instance(t, { schema });
    const all = [];
    let release;
    const together = new Promise((resolve) => (release = resolve));
    script.next = () => (all.push(1) === 5 ? release() : together);
    const replies = await Promise.all(Array.from({ length: 5 }, () => send(app, '/strict', randomUUID())));
    assert.deepEqual(
      replies.map(({ status }) => status),
      [204, 204, 204, 204, 204],
    );
  });

  it('frees the key of an instance that is killed', async (t) => {
    const { app, rows } = await instance(t, { schema });
    const program = `
      import { createApp, PostMapping, RestController } from 'tymbal';
      import { Database, Idempotent, postgres } from 'tymbal/postgres';
      class Stuck {
        async place() {
          await app.get(Database).query("insert into placed values ('')");
          process.kill(process.pid, 'SIGKILL');
        }
      }
      for (const decorate of [PostMapping('/joined'), Idempotent({ scope: () => 'ann' })])
        decorate(Stuck.prototype, 'place', Object.getOwnPropertyDescriptor(Stuck.prototype, 'place'));
      RestController()(Stuck);
      const [url, schema, key] = process.argv.slice(1);
      const app = createApp({ components: [Stuck], logger: false, extensions: [postgres({ url, schema })] });
      await app.listen(0, '127.0.0.1');
      await fetch(app.url + '/joined', { method: 'POST', headers: { 'idempotency-key': key } });
      process.exit(1);`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program, url, schema, key], {
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    t.after(() => child.kill());
    assert.deepEqual(await once(child, 'exit'), [null, 'SIGKILL']);
    assert.equal((await afterConflicts(() => send(app, '/joined', key))).status, 200);
    assert.deepEqual([script.calls, await rows()], [1, 1]);
  });

  for (const [note, status] of [
    ['lost after', 200],
    ['lost before', 500],
  ]) {
    it(`has one row when the connection is ${note} the commit`, async (t) => {
      const relay = await postgresRelay(t, url);
      const { app, rows } = await instance(t, { url: relay.url });
      const first = await send(app, '/joined', key, { headers: { note } });
      assert.deepEqual([first.status, relay.cuts], [status, 1]);
      const second = await afterConflicts(() => send(app, '/joined', key));
      assert.deepEqual([second.status, second.body === first.body, await rows()], [200, status === 200, 1]);
    });
  }

  it('removes expired replies in batches, and keeps the others', async (t) => {
    const { app, db } = await instance(t, { schema });
    const first = await send(app, '/joined', key);
    await db.query(`
      insert into ${schema}.replies select int4send(n), '', now() - interval '1 second' from generate_series(1, 2500) n;
      create table ${schema}.batches (size int);
      create function ${schema}.note() returns trigger language plpgsql
        as 'begin insert into ${schema}.batches select count(*) from gone; return null; end';
      create trigger note after delete on ${schema}.replies referencing old table as gone execute function ${schema}.note()`);
    await instance(t, { schema });
    const sizes = async () => (await db.query(`select size from ${schema}.batches`)).rows.map(({ size }) => size);
    for (let tries = 0; tries < 200 && (await sizes()).length < 3; tries++) await sleep(25);
    assert.deepEqual(await sizes(), [1000, 1000, 500]);
    assert.deepEqual(seen(await send(app, '/joined', key)), seen(first));
  });

  it('keeps a reply for a day, and does not run again for one that it cannot read', async (t) => {
    const { app, db } = await instance(t, { schema });
    await send(app, '/joined', key);
    const { rows } = await db.query(
      `update ${schema}.replies set format = 2 returning round(extract(epoch from expires - now()) / 3600)::int as hours`,
    );
    assert.deepEqual(rows, [{ hours: 24 }]);
    assert.deepEqual([(await send(app, '/joined', key)).status, script.calls], [500, 1]);
  });

  it('makes no table where no route has it', async (t) => {
    const { db } = await backend.start(t, { settings: { schema } });
    assert.deepEqual((await db.query('select to_regclass($1) as found', [`${schema}.replies`])).rows, [
      { found: null },
    ]);
  });
});

describe('@Idempotent at start-up', () => {
  @Service()
  class Other extends TransactionManager {
    begin(work) {
      return work({});
    }
  }
  const post = PostMapping('/');
  const cases = [
    [/a GET changes nothing/, [GetMapping('/')]],
    [/runs on "pool"/, [post, Offload()]],
    [/answers with a stream/, [PostMapping('/', { produces: 'text/event-stream' })]],
    [/readOnly/, [post, Transactional({ readOnly: true })]],
    [/requiresNew/, [post, Transactional({ propagation: 'requiresNew' })]],
    [/another manager/, [post, Transactional({ manager: Other })], [Other]],
    [/Give each a savepoint/, [post, Retryable(), Transactional()]],
    [
      /one "serializable" snapshot/,
      [post, Retryable(), Transactional({ propagation: 'nested', isolation: 'serializable' })],
    ],
  ];
  for (const [message, decorators, others = []] of cases) {
    it(`refuses: ${message.source}`, async (t) => {
      @RestController()
      class Routes {
        @Idempotent({ scope }) async place(@Ctx() _ctx) {}
      }
      const descriptor = Object.getOwnPropertyDescriptor(Routes.prototype, 'place');
      for (const decorate of decorators) decorate(Routes.prototype, 'place', descriptor);
      await assert.rejects(backend.start(t, { components: [Routes, ...others] }), message);
    });
  }

  it('refuses streams, files and uploads of no stated size', async (t) => {
    @RestController()
    class Generated {
      @post @Idempotent({ scope }) async *place() {}
    }
    @RestController()
    class Filed {
      @post @Idempotent({ scope }) place(): FileResponse {}
    }
    @RestController()
    class Streamed {
      @post @Idempotent({ scope }) place(@RequestStream() _body) {}
    }
    @RestController()
    class Uploaded {
      @post @Idempotent({ scope }) place(@RequestPart('file', z.file()) _file) {}
    }
    for (const type of [Generated, Filed, Streamed, Uploaded])
      await assert.rejects(
        backend.start(t, { components: [type] }),
        new RegExp(`${type.name}.place has @Idempotent, but`),
      );
  });
});
