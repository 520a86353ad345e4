import assert from 'node:assert/strict';
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { it } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { afterCommit, UnitOfWork } from '../../base/index.js';
import { runTransactional } from './propagation.js';
import { TransactionManager } from './transaction-manager.js';

function gate() {
  let open;
  const passed = new Promise((resolve) => (open = resolve));
  return Object.assign(passed, { open });
}

const fail = () => Promise.reject(new Error('No'));

/** `hooks` can fail or hold up a `begin` or a `commit`, or replace the whole of `manage`. */
function setUp(hooks = {}) {
  const journal = [];
  let serial = 0;
  class Manager extends TransactionManager {
    async begin(work, { parent }) {
      if (hooks.manage) return hooks.manage(work);
      const handle = `${parent ?? ''}${++serial}`;
      await hooks.begin?.(handle);
      try {
        await work(handle);
        await hooks.commit?.(handle);
        journal.push(`commit ${handle}`);
      } catch (error) {
        await turn();
        journal.push(`rollback ${handle}`);
        throw error;
      }
    }
  }
  const manager = new Manager();
  const as =
    (propagation, label = propagation, isolation?, readOnly?) =>
    (proceed) =>
      runTransactional({
        label,
        propagation,
        isolation,
        readOnly,
        manager,
        proceed,
        onIgnored: (option) => journal.push(`ignored ${option}`),
        onUnknown: () => journal.push('unknown'),
        supervise: (work) => work.catch(() => {}),
      });
  return {
    journal,
    manager,
    as,
    now: () => manager.current,
    required: as('required'),
    nested: as('nested'),
    apart: as('requiresNew'),
  };
}

it('refuses work that runs on after a rollback, unless it asks for a transaction of its own', async () => {
  const { journal, required, nested, apart, now } = setUp();
  for (const waits of [turn, () => turn().then(turn).then(turn)]) {
    let late;
    await assert.rejects(
      required(() => {
        late = [required, nested, apart].map((call) => waits().then(() => call(now)));
        late = Promise.allSettled(late);
        return fail();
      }),
    );
    const [joined, saved, own] = await late;
    assert.match(joined.reason.message, /^required was called in the transaction of required, which was rolled back/);
    assert.match(saved.reason.message, /^nested was called/);
    assert.deepEqual(
      journal.splice(0).filter((entry) => entry.startsWith('commit')),
      [`commit ${own.value}`],
    );
  }
});

it('lets work that arrives during a commit wait for its outcome', async () => {
  for (const isLost of [false, true]) {
    const { required, now } = setUp({ commit: (handle) => turn().then(() => isLost && handle === '1' && fail()) });
    let late;
    const arrives = turn();
    await required(() => void (late = Promise.allSettled([arrives.then(() => required(now))]))).catch(() => {});
    const [{ value, reason }] = await late;
    if (isLost) assert.match(reason.message, /may not have been saved/);
    else assert.equal(value, '2');
  }
});

it('gives work that outlives a savepoint to the transaction around it', async () => {
  const { required, nested, now } = setUp();
  const released = gate();
  const seen = await required(async () => {
    const [joined, read] = await nested(() => [released.then(() => required(now)), released.then(now)]);
    released.open();
    await assert.rejects(read, /The transaction of nested has finished/);
    return joined;
  });
  assert.equal(seen, '1');
});

it('fails the whole when a savepoint is rolled back beside other work', async () => {
  const { journal, required, nested, as, now } = setUp();
  const rival = as('required', 'rival');
  const beside = {
    rival: [() => rival(() => turn().then(now)), () => rival(() => (now(), turn().then(turn).then(turn)))],
    required: [async () => now()],
  };
  for (const [label, works] of Object.entries(beside)) {
    for (const work of works) {
      for (const failing of [() => nested(() => turn().then(fail)), () => nested(() => nested(fail).catch(() => {}))]) {
        const message = new RegExp(`nested failed while ${label} used the transaction beside it`);
        await assert.rejects(
          required(() => Promise.allSettled([failing(), work()])),
          message,
        );
      }
    }
  }
  // A call that began first, and kept the handle.
  const holding = () => rival(() => (now(), turn().then(turn).then(turn)));
  await assert.rejects(
    required(() => Promise.allSettled([holding(), nested(fail)])),
    /while rival used/,
  );
  assert.ok(!journal.some((entry) => /^commit \d$/.test(entry)));
});

it('keeps the whole when nothing was used beside the savepoint that failed', async () => {
  const { required, nested, now } = setUp();
  const idle = () => required(() => turn().then(turn));
  const inHolder = () => required(() => (now(), nested(fail).catch(now)));
  await required(async () => {
    await required(now);
    await Promise.allSettled([
      nested(() => (now(), fail())),
      nested(now),
      nested(() => required(now).then(fail)),
      idle(),
    ]);
    await Promise.all([nested(turn), required(now)]);
    await inHolder();
  });
});

it('ends an open savepoint before the transaction around it, and begins no waiting one', async () => {
  const { journal, required, nested } = setUp();
  let calls;
  await assert.rejects(
    required(async () => {
      calls = Promise.allSettled([nested(() => nested(() => gate())), nested(assert.fail)]);
      await turn();
      await fail();
    }),
    /No/,
  );
  assert.deepEqual(journal, ['rollback 123', 'rollback 12', 'rollback 1']);
  const [open, waiting] = await calls;
  assert.match(open.reason.message, /rolled back around a nested call/);
  assert.match(waiting.reason.message, /finished before nested could begin/);
});

it('runs no method in a savepoint that was still being made at the rollback', async () => {
  const { journal, required, nested } = setUp({ begin: (handle) => handle === '12' && turn().then(turn) });
  await assert.rejects(required(() => Promise.all([nested(() => journal.push('ran')), turn().then(fail)])));
  assert.deepEqual(journal, ['rollback 12', 'rollback 1']);
});

it('takes a failed commit for unknown, unless the database said that it rolled back', async () => {
  const coded = (code) => Object.assign(new Error('Commit'), { code });
  const cases = [
    ...['40001', '40P01', '23505', '25P02', 'P0001', 'SQLITE_BUSY', 'P2034'].map((code) => [
      coded(code),
      'rolled back',
    ]),
    ...['40003', '08006', '57P01', 'ECONNRESET', 'P2028', 40001].map((code) => [coded(code), 'unknown']),
    [new Error('Wrapped', { cause: { sqlState: '40001' } }), 'rolled back'],
    [Object.freeze(new Error('Frozen')), 'unknown'],
    ['text', 'unknown'],
  ];
  for (const [thrown, expected] of cases) {
    const { journal, required } = setUp({ commit: () => Promise.reject(thrown) });
    const caught = await required(() => {
      UnitOfWork.current.onEnd((outcome) => turn().then(() => journal.push(`ended ${outcome}`)));
      afterCommit(() => journal.push('followed'));
    }).catch((error) => error);
    const isUnknown = expected === 'unknown';
    assert.deepEqual(journal, ['rollback 1', ...(isUnknown ? ['unknown'] : []), `ended ${expected}`]);
    assert.equal(caught.commitOutcome, isUnknown ? 'unknown' : undefined);
    assert.equal(Object.isExtensible(thrown) ? caught : caught.cause, thrown);
  }
});

it('lets a manager say which errors prove a rollback', async () => {
  const { manager, required } = setUp({ commit: fail });
  manager.provesRollback = ({ message }) => message === 'No';
  assert.equal((await required(() => {}).catch((error) => error)).commitOutcome, undefined);
});

it('rolls back around a savepoint whose release failed, but not around one that never began', async () => {
  const inner = (handle) => handle.length > 1 && fail();
  const lost = setUp({ commit: inner });
  await assert.rejects(
    lost.required(() => lost.nested(() => {}).catch(() => {})),
    (error) => /savepoint of nested could not be ended/.test(error.message) && error.commitOutcome === undefined,
  );
  const refused = setUp({ begin: inner });
  await refused.required(() => refused.nested(assert.fail).catch(() => {}));
  assert.deepEqual(refused.journal, ['commit 1']);
});

it('does not take a manager at its word', async () => {
  const run = (manage, method) => setUp({ manage }).required(method);
  await assert.rejects(
    run(async () => {}, assert.fail),
    /must call its work and wait for it/,
  );
  await assert.rejects(
    run(async (work) => void work().catch(() => {}), turn),
    { commitOutcome: 'unknown' },
  );
  await assert.rejects(
    run((work) => work().catch(() => {}), fail),
    { message: 'No' },
  );

  let abandoned;
  await assert.rejects(
    run((work) => ((abandoned = work()), fail()), turn),
    { message: 'No' },
  );
  await assert.rejects(abandoned, /ended before its method returned/);
});

it('follows only the last attempt of a manager that retries by itself', async () => {
  const { journal, required, now } = setUp({ manage: (work) => work('first').then(() => work('second')) });
  const result = await required(() => {
    const handle = now();
    UnitOfWork.current.onEnd((outcome) => journal.push(`${handle} ${outcome}`));
    afterCommit(() => journal.push(`after ${handle} in ${now()}`));
    return handle;
  });
  assert.deepEqual(
    [result, journal],
    ['second', ['first rolled back', 'second committed', 'after second in undefined']],
  );
});

it("holds a savepoint to the outermost transaction's isolation, and keeps managers apart", async () => {
  const { journal, as, required, nested, now } = setUp();
  const strict = (propagation) => as(propagation, 'strict', 'serializable');
  await strict('required')(() => nested(() => strict('nested')(() => strict('required')(now))));
  assert.deepEqual(
    journal.filter((entry) => entry.startsWith('ignored')),
    ['ignored isolation'],
  );
  await required(() => assert.rejects(strict('nested')(assert.fail), /needs the isolation/));

  const [one, other] = [setUp(), setUp()];
  await other.required(() => {});
  assert.deepEqual(await one.required(() => other.required(() => one.required(() => [one.now(), other.now()]))), [
    '1',
    '2',
  ]);
});

it('rolls back when the method returns before a call inside it has', async () => {
  const { journal, required, nested } = setUp();
  for (const call of [required, nested]) {
    await assert.rejects(
      required(() => void call(turn).catch(() => {})),
      /was still running inside it/,
    );
  }
  assert.ok(!journal.some((entry) => entry.startsWith('commit')));
});

it('closes every savepoint in the very moment of a rollback', async () => {
  const { required, nested, now } = setUp();
  const entered = gate();
  await assert.rejects(
    required(async () => {
      const { transaction } = UnitOfWork.current;
      nested(() => (entered.open(AsyncResource.bind(now)), gate())).catch(() => {});
      const readInside = await entered;
      transaction.decide('rolled back');
      assert.throws(readInside, /has finished/);
    }),
    /ended before its method returned/,
  );
});

it("runs the method in its caller's context, and dates it from the call, whenever a pool hands out the connection", async () => {
  const user = new AsyncLocalStorage();
  const asOther = user.run('other', () => AsyncResource.bind((work) => work()));
  let handedOut;
  const manage = (work) => turn().then(() => ((handedOut = performance.now()), asOther(work)));
  const [name, since] = await user.run('own', () =>
    setUp({ manage }).required(() => [user.getStore(), UnitOfWork.current.since]),
  );
  assert.equal(name, 'own');
  assert.ok(since < handedOut);
});

it('reports readOnly where the manager did not read it', async () => {
  const { journal, as } = setUp();
  const reading = (propagation) => as(propagation, 'reading', undefined, true);
  await reading('required')(() => reading('nested')(() => {}));
  assert.deepEqual(journal, ['ignored readOnly', 'commit 12', 'commit 1']);
});
