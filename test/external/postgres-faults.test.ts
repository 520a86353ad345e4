import assert from 'node:assert/strict';
import { after, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { afterCommit, Retryable, Service, Transactional } from 'tymbal';
import { Database } from 'tymbal/postgres';
import { backendOf } from '../postgres/backend.fixture.js';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';

const server = await postgres({ after });
const backend = backendOf(server.url);

@Service()
class Bank {
  heard = 0;
  constructor(readonly db: Database) {}

  @Transactional()
  async once(faults) {
    await this.move(faults);
  }

  /** Each attempt takes the next fault. */
  @Retryable({ delay: 0 })
  @Transactional()
  async move(faults) {
    await this.db.query(`insert into moves values ('${faults.shift()}')`);
    afterCommit(() => this.heard++);
  }
}

async function throughRelay(t) {
  const closers = [];
  t.after(() => Promise.all(closers.map((close) => close())));
  const relay = await postgresRelay(t, server.url);
  const started = await backend.start(
    { after: (close) => closers.push(close) },
    { components: [Bank], settings: { url: relay.url }, health: true },
  );
  await started.db.query('drop table if exists moves; create table moves (fault text)');
  const moves = async () => (await started.db.query('select fault from moves')).rows.map(({ fault }) => fault);
  return { ...started, relay, moves, bank: started.app.get(Bank) };
}

it('finds out what became of a commit whose answer was lost', async (t) => {
  const { bank, moves, relay } = await throughRelay(t);
  await bank.move(['lost after']);
  await bank.move(['lost before', 'second try']);
  relay.chance = (moment) => moment === 'begin' && relay.cuts < 3;
  await bank.once(['after a lost BEGIN']);
  assert.deepEqual([await moves(), bank.heard, relay.cuts], [['lost after', 'second try', 'after a lost BEGIN'], 3, 3]);
});

it("does not trust the server's word on a transaction from before a restart", async (t) => {
  const { bank, moves, relay } = await throughRelay(t);
  await bank.move(['first']);
  // Recovery from a crash resets these figures too.
  await bank.db.query("select pg_stat_reset_shared('bgwriter')");
  await assert.rejects(bank.move(['lost after']), { commitOutcome: 'unknown' });
  assert.deepEqual([await moves(), bank.heard, relay.cuts], [['first', 'lost after'], 1, 1]);
});

it('is not ready while the database is down, and recovers by itself', async (t) => {
  const { app, db } = await backend.start(t, { health: true });
  const status = async () => (await app.fetch('/health/ready')).status;
  assert.equal(await status(), 200);
  await server.stop();
  await until(async () => (await status()) === 503);
  await assert.rejects(db.query('select 1'), { status: 503 });
  await server.start();
  await until(async () => (await status()) === 200);
  assert.equal((await db.query('select 1')).rowCount, 1);
});

it('makes and migrates its tables once when ten instances start together, and refuses a format that is too new', async (t) => {
  const schema = backend.freshSchema();
  const instances = await Promise.all(
    Array.from({ length: 10 }, () => backend.start(t, { settings: { schema, connections: 1 } })),
  );
  const tables = instances.map(({ app }) => app.get('postgresTables'));
  const steps = [
    (at) => `create table ${at}.things (id int)`,
    (at) => `insert into ${at}.things values (1)`,
    (at) => `drop table ${at}.things`,
  ];
  const format = (version, oldestReader?) => ({ part: 'things', steps: steps.slice(0, version), oldestReader });
  await Promise.all(tables.map((each, index) => each.require(format(1 + (index % 2)))));
  assert.equal((await instances[0].db.query(`select from ${schema}.things`)).rowCount, 1);
  await assert.rejects(tables[0].require({ part: 'broken', steps: [() => 'nonsense'] }), { code: '42601' });
  await tables[0].require(format(3, 3));
  await assert.rejects(tables[1].require(format(2)), /have format 3, and this release knows only 2/);
});

it('gives an offloaded route a transaction on its own thread, and lets the process end', async (t) => {
  const program = fileURLToPath(new URL('../postgres/setup.fixture.js', import.meta.url));
  const running = await launch(t, [program], { env: { OFFLOAD: '1', DATABASE_URL: server.url } }).listening();
  assert.deepEqual((await running.send('GET', '/')).json, { id: 1, isMainThread: false });
  running.child.kill('SIGTERM');
  assert.equal(await running.exited, 0);
});
