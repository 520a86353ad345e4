import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, it } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';
import { createApp, Logger, PostMapping, RestController, Service, Transactional } from 'tymbal';
import { Database, Job, Jobs, postgres } from 'tymbal/postgres';
import { recordLogs } from '../support/serve.fixture.js';

/** Each job does what the test has put in `act`. */
@Service()
export class Chores {
  act;
  constructor(readonly log: Logger) {}
  @Job('plain', { attempts: 2, delay: 0, concurrency: 3 }) async plain(...args) {
    return this.act(...args);
  }
  @Job('atomic', { delay: 0, concurrency: 20 }) @Transactional() async atomic(...args) {
    return this.act(...args);
  }
  @Job('strict', { attempts: 1 })
  @Transactional({ propagation: 'requiresNew', isolation: 'serializable' })
  async strict(...args) {
    return this.act(...args);
  }
  @Job('reader', { attempts: 1 }) @Transactional({ readOnly: true }) async reader() {
    return this.act();
  }
  @Job('brief', { attempts: 1, timeout: 300 }) @Transactional() async brief() {
    return this.act();
  }
  @Job('patient', { delay: 60_000 }) async patient() {
    return this.act();
  }
  @Job('wide', { concurrency: 3 }) async wide() {
    return this.act();
  }
  @Transactional() async together(work) {
    return work();
  }
}

@RestController()
export class Desk {
  constructor(readonly jobs: Jobs) {}
  @PostMapping('/') async add() {
    await this.jobs.of(Chores).plain();
  }
}

export const fail = () => Promise.reject(new Error('No'));

export function signal() {
  let give;
  const given = new Promise((resolve) => (give = resolve));
  return { given, give };
}

export async function until(test) {
  for (const end = Date.now() + 30_000; !(await test()); await pause(20)) assert.ok(Date.now() < end, String(test));
}

/** An application with an open port, which takes jobs. */
export async function listening(t, settings, components = [Chores, Desk]) {
  const { logs, logger } = recordLogs();
  const extensions = [postgres(settings)];
  const app = await createApp({ components, logger, config: { env: {} }, extensions }).listen(0);
  t.after(() => app.close());
  return { app, logs, db: app.get(Database), jobs: app.get(Jobs), chores: app.get(Chores) };
}

export function jobsSuite(backend) {
  describe('Jobs', () => {
    let app, db, logs, jobs, chores, calls;
    const schema = backend.freshSchema();
    const table = `${schema}_jobs.job`;
    const closers = [];
    const measured = [];
    before(async () => {
      const extensions = [{ name: 'meter', measured: (one) => measured.push(one) }];
      const options = { components: [Chores, Desk], settings: { schema, connections: 4 }, extensions };
      ({ app, db, logs } = await backend.start({ after: (close) => closers.push(close) }, options));
      [jobs, chores] = [app.get(Jobs), app.get(Chores)];
      await db.query(`create table ${schema}.done (id int)`);
    });
    after(() => Promise.all(closers.map((close) => close())));
    beforeEach(async () => {
      await db.query(`delete from ${table}; delete from ${schema}.done`);
      calls = [];
      logs.length = 0;
      chores.act = (...args) => calls.push(args);
    });
    const write = (id) => db.query(`insert into ${schema}.done values ($1)`, [id]);
    const written = async () => (await db.query(`select id from ${schema}.done order by 1`)).rows.map(({ id }) => id);
    const states = async () => (await db.query(`select state from ${table} order by 1`)).rows.map(({ state }) => state);
    const total = (name, labels) =>
      measured
        .filter((one) => one.name === name && Object.entries(labels).every(([key, value]) => one.labels[key] === value))
        .reduce((sum, { amount }) => sum + amount, 0);

    it('adds a job with its transaction, and under the test kit runs it only in drain', async () => {
      await assert.rejects(
        chores.together(() => jobs.of(Chores).plain(1).then(fail)),
        /No/,
      );
      await chores.together(() => jobs.of(Chores).plain(2));
      await pause(100);
      assert.deepEqual(calls, []);
      await jobs.drain();
      assert.deepEqual(calls, [[2]]);
      assert.deepEqual(await states(), []);
    });

    it('gives arguments back as they went in, or refuses them', async () => {
      const args = [
        new Date(5),
        2n ** 70n,
        Buffer.from([0, 255]),
        new Map([[1, new Set([undefined])]]),
        '\0\ud800',
        undefined,
      ];
      await jobs.of(Chores).plain(...args);
      await assert.rejects(
        jobs.of(Chores).plain({ to: new URL('a:b') }),
        /Argument 1 of Chores.plain.to is an instance of URL/,
      );
      await assert.rejects(jobs.of(Chores).together(), /Chores.together has no @Job/);
      assert.throws(() => jobs.of(Chores, { delay: -1 }), /^TypeError: jobs.of.delay is -1/);
      await jobs.drain();
      assert.deepEqual(calls, [args]);
    });

    it('keeps, logs and counts a job that always throws, runs the others, and retries it when asked', async () => {
      chores.act = (id) => (calls.push(id), id === 1 && Promise.reject(new Error('No\0\ud800')));
      const id = await jobs.of(Chores).plain(1);
      await jobs.of(Chores).plain(2);
      await jobs.drain();
      assert.deepEqual(calls.toSorted(), [1, 1, 2]);
      const [{ failedAt, ...failed }] = await jobs.failed();
      assert.deepEqual(failed, { id, name: 'plain', args: [1], attempts: 2, error: 'No\ufffd\ufffd' });
      assert.ok(Math.abs(failedAt - Date.now()) < 60_000);
      assert.equal(logs.filter(({ level, jobId }) => level === 50 && jobId === id).length, 1);
      assert.equal(total('tymbal_job_runs_total', { job: 'plain', outcome: 'failed' }), 1);
      assert.equal(total('tymbal_jobs', { job: 'plain', state: 'failed' }), 1);

      chores.act = () => calls.push('mended');
      assert.deepEqual([await jobs.retry(id), await jobs.retry(id), await jobs.retry("'")], [true, false, false]);
      await jobs.drain();
      assert.equal(calls.at(-1), 'mended');
      assert.equal(total('tymbal_jobs', { job: 'plain', state: 'failed' }), 0);
    });

    it('waits for a delay, and before a retry', async () => {
      chores.act = () => (calls.push('ran'), fail());
      await jobs.of(Chores, { delay: 60_000 }).plain();
      await jobs.of(Chores).patient();
      await jobs.drain();
      assert.deepEqual(calls, ['ran']);
      const { rows } = await db.query(`select extract(epoch from start_after - now())::int as wait from ${table}`);
      assert.deepEqual(
        rows.map(({ wait }) => wait > 40 && wait <= 90),
        [true, true],
      );
    });

    it('keeps one waiting job for each key, beside any retry', async () => {
      const keyed = jobs.of(Chores, { key: "\0'".repeat(9000) });
      const ids = await Promise.all([1, 1, 1].map((n) => chores.together(() => keyed.plain(n))));
      assert.equal(new Set(ids).size, 1);
      await jobs.of(Chores, { key: 'other' }).plain(2);
      chores.act = async (n) => {
        calls.push(n);
        if (n === 1 && calls.filter((one) => one === 1).length === 1) await keyed.plain(3).then(fail);
      };
      await jobs.drain();
      assert.deepEqual(calls.toSorted(), [1, 1, 2, 3]);
    });

    it('commits rows and completion together, under any options of @Transactional', async () => {
      chores.act = async (id) => {
        calls.push(id);
        if (id !== undefined) await write(id);
        if (calls.length === 1) await fail();
      };
      await jobs.of(Chores).atomic(1);
      await jobs.drain();
      await jobs.of(Chores).strict(2);
      await jobs.of(Chores).reader();
      await jobs.drain();
      assert.deepEqual([await written(), await states(), calls.length], [[1, 2], [], 4]);
    });

    it('rolls back a run whose job has been taken over', async () => {
      chores.act = () => write(1).then(() => db.query(`update ${table} set retry_count = retry_count + 1`));
      await jobs.of(Chores).strict();
      await jobs.drain();
      assert.deepEqual(await written(), []);
    });

    it('leaves a job alone when a run fails after it has been taken over', async () => {
      chores.act = () => db.query(`update ${table} set retry_count = retry_count + 1`).then(fail);
      await jobs.of(Chores).plain();
      await jobs.drain();
      assert.deepEqual(await states(), ['active']);
    });

    it('rolls back a run that takes too long, and what it does afterwards', async () => {
      const [go, late] = [signal(), signal()];
      chores.act = () =>
        write(1)
          .then(() => go.given)
          .then(() => write(2))
          .then(late.give, late.give);
      await jobs.of(Chores).brief();
      await jobs.drain();
      go.give();
      assert.ok((await late.given) instanceof Error);
      assert.deepEqual(await written(), []);
      assert.match((await jobs.failed())[0].error, /took more than 300 ms/);
    });

    it('takes a direct call of a job, also from itself, for an ordinary call', async () => {
      chores.act = (depth) => (depth < 2 ? chores.atomic(depth + 1).then(() => write(depth)) : undefined);
      await jobs.of(Chores).atomic(0);
      await jobs.drain();
      assert.deepEqual([await written(), await states()], [[0, 1], []]);
    });

    it('runs as many as its concurrency, holding no connection, and leaves half the pool to requests', async () => {
      for (const [method, expected] of [
        ['wide', 3],
        ['atomic', backend.isEmbedded ? 1 : 2],
      ]) {
        const go = signal();
        calls = [];
        chores.act = () => (calls.push(method), go.given);
        for (let n = 0; n < 6; n++) await jobs.of(Chores)[method]();
        const drained = jobs.drain();
        await until(() => calls.length >= expected);
        if (method === 'wide' || !backend.isEmbedded) await db.query('select 1');
        await pause(100);
        const most = calls.length;
        go.give();
        await drained;
        assert.deepEqual([most, calls.length], [expected, 6]);
      }
    });

    it('leaves a newer format and an unknown name for another instance', async () => {
      await jobs.of(Chores).plain();
      await db.query(`update ${table} set data = '{"format": 2}'`);
      class Newer {
        @Job('newer') run() {}
      }
      if (backend.isEmbedded)
        await assert.rejects(
          chores.together(() => jobs.of(Newer).run()),
          /No bean .* "newer"/,
        );
      await jobs.of(Newer).run();
      await jobs.drain();
      assert.deepEqual([calls, await states()], [[], ['created', 'retry']]);
      const { rows } = await db.query(
        `select from ${table} where keep_until < now() + interval '50 years' or deletion_seconds > 0`,
      );
      assert.deepEqual(rows, []);
    });

    it('runs a job whose instance is gone, but not one with a heartbeat', async () => {
      await jobs.of(Chores).plain('gone');
      const alive = await jobs.of(Chores).plain('alive');
      await db.query(`update ${table} set state = 'active', started_on = now() - interval '11 s'`);
      await db.query(`insert into ${schema}.job_heartbeats values ($1, 0, now())`, [alive]);
      await jobs.drain();
      assert.deepEqual(calls, [['gone']]);
    });

    it("names the request in a job's log lines, and in those of the jobs that it adds", async () => {
      chores.act = async (isSecond) => {
        chores.log.info('Working');
        if (!isSecond) await jobs.of(Chores).atomic(true);
      };
      await app.fetch(new Request('http://localhost/', { method: 'POST', headers: { 'x-request-id': 'abc' } }));
      await jobs.drain();
      const lines = logs.filter(({ msg }) => msg === 'Working').map(({ job, requestId }) => `${job} ${requestId}`);
      assert.deepEqual(lines, ['plain abc', 'atomic abc']);
    });

    it('refuses a drain that would wait for itself', async () => {
      await assert.rejects(
        chores.together(() => jobs.drain()),
        /in a transaction/,
      );
      chores.act = () => jobs.drain();
      await jobs.of(Chores).plain();
      await jobs.drain();
      assert.match((await jobs.failed())[0].error, /in a job/);
    });
  });

  it('stops the start for two jobs of one name, a bad option or a bad name', async (t) => {
    @Service()
    class Wrong {
      @Job('same') one() {}
      @Job('same') two() {}
      @Job('other', { attempts: 0 }) three() {}
      @Job("it's") four() {}
    }
    const { message } = await backend.start(t, { components: [Wrong] }).catch((error) => error);
    for (const fault of [/Wrong.one and Wrong.two/, /attempts is 0/, /Wrong.four: the name/])
      assert.match(message, fault);
  });
}
