import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, it } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { afterCommit, GetMapping, RestController, Service, Transactional } from 'tymbal';
import { Database } from 'tymbal/postgres';

@Service()
export class Runs {
  @Transactional() async required(work) {
    return work();
  }
  @Transactional({ propagation: 'nested' }) async nested(work) {
    return work();
  }
  @Transactional({ propagation: 'requiresNew' }) async apart(work) {
    return work();
  }
  @Transactional({ isolation: 'serializable', readOnly: true }) async strict(work) {
    return work();
  }
}

@RestController()
class Routes {
  constructor(readonly db: Database) {}
  @GetMapping('/') async one() {
    await this.db.query('select 1');
  }
}

const fail = () => Promise.reject(new Error('No'));

export function databaseSuite(backend) {
  describe('Database', () => {
    let app, db, runs;
    const closers = [];
    before(async () => {
      const options = {
        components: [Runs, Routes],
        settings: { connections: 2, wait: 1500 },
        health: true,
        metrics: true,
      };
      ({ app, db } = await backend.start({ after: (close) => closers.push(close) }, options));
      runs = app.get(Runs);
      await db.query('create table if not exists notes (id int unique deferrable)');
    });
    after(() => Promise.all(closers.map((close) => close())));
    beforeEach(() => db.query('delete from notes'));
    const write = (id, through = db) => through.query('insert into notes values ($1)', [id]);
    const saved = async () => (await db.query('select id from notes order by id')).rows.map(({ id }) => id);
    /** As a library runs a transaction of its own. */
    const ormTransaction = async (work, begin = 'BEGIN') => {
      const client = await db.pool.connect();
      try {
        await client.query(begin);
        await work(client);
        await client.query('COMMIT');
      } catch (error) {
        await client.query('ROLLBACK');
        throw error;
      } finally {
        client.release();
      }
    };

    it('gives the same values and errors on either database', async () => {
      const text =
        'select $1::text as text, $2::int8 as big, $3::timestamptz as at, $4::bytea as bytes, $5::jsonb as json, $6::int[] as list';
      const values = ["'; drop table notes; -- é", 2n ** 60n, new Date(0), Buffer.from([0, 255]), { a: 1 }, [1, 2]];
      const { rows } = await db.query(text, values);
      assert.deepEqual(Object.values(rows[0]), values.with(1, String(2n ** 60n)));
      await assert.rejects(db.query('select 1 / $1', [0]), { code: '22012' });
      await assert.rejects(db.query('selec'), { code: '42601' });
      assert.equal((await db.query('select repeat($1, 300000) as long', ['x'])).rows[0].long.length, 300_000);
      assert.equal((await write(1)).rowCount, 1);
    });

    it('commits, rolls back, nests, and follows its modes', async () => {
      await runs.required(async () => {
        await write(1);
        await runs.nested(() => write(2).then(() => write(1))).catch(() => {});
        await runs.nested(() => write(3, db.pool));
      });
      await assert.rejects(runs.required(() => write(4).then(fail)));
      assert.deepEqual(await saved(), [1, 3]);
      const modes =
        "select current_setting('transaction_isolation') || current_setting('transaction_read_only') as both";
      assert.equal((await runs.strict(() => db.query(modes))).rows[0].both, 'serializableon');
    });

    it('never reports a commit after a failed statement, nor one that was refused', async () => {
      const caught = () => write(1).then(() => write(1).catch(() => afterCommit(assert.fail)));
      const certain = (pattern) => (error) => pattern.test(error.message) && error.commitOutcome === undefined;
      await assert.rejects(runs.required(caught), certain(/a statement failed inside it/));
      await runs.required(() =>
        assert.rejects(runs.nested(caught), /a statement failed inside it/).then(() => write(2)),
      );
      const deferred = () => db.query('set constraints all deferred').then(() => write(2));
      await assert.rejects(runs.required(deferred), certain(/duplicate key/));
      assert.deepEqual(await saved(), [2]);
    });

    it("makes a library's transaction inside ours a savepoint", async () => {
      await runs.required(async () => {
        await Promise.all([1, 2].map((id) => ormTransaction((client) => write(id, client))));
        await assert.rejects(ormTransaction((client) => write(3, client).then(fail)));
        await ormTransaction(async (client) => {
          await client.query('SAVEPOINT inner_1');
          await write(1, client).catch(() => client.query('ROLLBACK TO SAVEPOINT inner_1'));
          await write(4, client);
        }, 'START TRANSACTION');
        await assert.rejects(
          ormTransaction((client) => write(5, client), 'begin read only'),
          { code: '25006' },
        );
        await assert.rejects(ormTransaction(assert.fail, 'begin isolation level serializable'), /needs the isolation/);
        await write(6);
      });
      await assert.rejects(runs.required(() => ormTransaction((client) => write(7, client)).then(fail)));
      assert.deepEqual(await saved(), [1, 2, 4, 6]);
    });

    it("fails the whole where a library's rollback would take other work with it, or its transaction is left open", async () => {
      const failing = () => ormTransaction((client) => write(1, client).then(turn).then(fail));
      for (const beside of [() => turn().then(() => write(2)), () => ormTransaction((client) => write(2, client))]) {
        await assert.rejects(
          runs.required(() => Promise.allSettled([failing(), beside()])),
          /other queries ran beside it/,
        );
      }
      await assert.rejects(
        runs.required(() => db.query('begin').then(() => write(3))),
        /still open/,
      );
      assert.deepEqual(await saved(), []);
    });

    it("saves what its callers were told, however libraries' transactions and ours interleave", async () => {
      const { steps } = fc.letrec((tie) => ({
        steps: fc.array(tie('step'), { minLength: 1, maxLength: 3 }),
        step: fc.oneof(
          { maxDepth: 2 },
          fc.constantFrom('write', 'write', 'write', 'write', 'caught bad statement'),
          fc.record({
            kind: fc.constantFrom('library', 'library', 'nested'),
            fails: fc.constantFrom(false, false, true),
            isBeside: fc.boolean(),
            steps: tie('steps'),
          }),
        ),
      }));
      const outcomes = new Set();
      const property = fc.asyncProperty(steps, fc.boolean(), fc.scheduler(), async (program, isBeside, scheduler) => {
        await db.query('delete from notes');
        let serial = 0;
        /** Gives the rows that its caller may take for written. */
        const runAll = async (list, sideBySide, through) => {
          if (sideBySide) return (await Promise.all(list.map((step) => run(step, through)))).flat();
          const written = [];
          for (const step of list) written.push(...(await run(step, through)));
          return written;
        };
        const run = async (step, through) => {
          await scheduler.schedule(Promise.resolve());
          const id = ++serial;
          if (step === 'write')
            return write(id, through).then(
              () => [id],
              () => [],
            );
          if (step === 'caught bad statement') return through.query('select 1 / 0').catch(() => []);
          let written;
          const body = async (client = db) => {
            written = await runAll(step.steps, step.isBeside, client);
            if (step.fails) await fail();
          };
          return (step.kind === 'nested' ? runs.nested(body) : ormTransaction(body)).then(
            () => written,
            () => [],
          );
        };
        const told = await scheduler.waitFor(runs.required(() => runAll(program, isBeside, db)).catch(() => undefined));
        outcomes.add(told === undefined ? 'failed' : told.length > 2 && 'saved several');
        assert.deepEqual(
          await saved(),
          (told ?? []).sort((a, b) => a - b),
        );
      });
      await fc.assert(property, { seed: 25, numRuns: 400 });
      assert.ok(outcomes.has('failed') && outcomes.has('saved several'));
    });

    it('takes a borrowed connection back as a real pool would', async () => {
      await runs.required(async () => {
        for (const text of ['savepoint mine', 'insert into notes values (1)', 'rollback to mine']) await db.query(text);
        const client = await db.pool.connect();
        await client.query('begin').then(() => write(2, client));
        client.release();
        await write(3);
      });
      const leftOpen = () =>
        runs.nested(() =>
          db.pool
            .connect()
            .then((client) => client.query('begin'))
            .then(fail),
        );
      await assert.rejects(
        runs.required(() => leftOpen().catch(() => write(4))),
        /other queries ran beside it/,
      );
      const own = await db.pool.connect();
      own.release();
      own.release();
      assert.equal(app.get('postgresConnections').gate.inUse, 0);
      assert.deepEqual(await saved(), [3]);
    });

    it('lets nothing end the transaction, or use its connection afterwards', async () => {
      await assert.rejects(
        runs.required(() => write(1).then(() => db.query('commit'))),
        /COMMIT cannot end/,
      );
      await assert.rejects(
        runs.required(() =>
          write(1)
            .then(() => db.query('rollback'))
            .then(() => write(2)),
        ),
        /cannot end/,
      );
      await assert.rejects(
        runs.required(() => db.query('begin; select 1')),
        /must each be sent alone/,
      );
      const hidden = () => db.query('select 1; rollback').catch(() => write(3).catch(() => {}));
      await assert.rejects(runs.required(hidden), /ended the transaction/);
      const kept = await runs.required(() => db.pool.connect());
      await assert.rejects(write(4, kept), /has finished/);
      await db.query('begin; insert into notes values (5)');
      await db.pool.end();
      await write(6);
      assert.deepEqual(await saved(), [6]);
    });

    it('serves far more callers than it has connections, and is no deadlock for `requiresNew`', async () => {
      const ids = Array.from({ length: 40 }, (_, id) => id);
      const inner = backend.isEmbedded ? runs.nested : runs.apart;
      const place = (id) =>
        runs.required(() => turn().then(() => inner.call(runs, () => inner.call(runs, () => write(id)))));
      await Promise.all(ids.map(place));
      assert.deepEqual(await saved(), ids);
      if (backend.isEmbedded)
        await assert.rejects(
          runs.required(() => runs.apart(assert.fail)),
          /embedded database has one/,
        );
    });

    it('bounds the wait for a connection with a 503, stays ready, and shows it in the metrics', async () => {
      const held = await Promise.all(Array.from({ length: backend.isEmbedded ? 1 : 2 }, () => db.pool.connect()));
      assert.match(
        await (await app.fetch('/metrics')).text(),
        new RegExp(`postgres_connections\\{state="in use"\\} ${held.length}`),
      );
      const { status, headers } = await app.fetch('/');
      assert.deepEqual([status, headers.get('retry-after')], [503, '1']);
      assert.equal((await app.fetch('/health/ready')).status, 200);
      for (const client of held) client.release();
      assert.equal((await app.fetch('/')).status, 204);
    });
  });
}
