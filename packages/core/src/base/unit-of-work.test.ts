import assert from 'node:assert/strict';
import { once } from 'node:events';
import { it } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { afterCommit, UnitOfWork } from './unit-of-work.js';

it('is current until it commits, and for ever after any other end', async () => {
  for (const outcome of ['committed', 'rolled back', 'unknown']) {
    const whole = new UnitOfWork();
    const part = new UnitOfWork(whole);
    await part.end('committed');
    assert.equal(
      part.run(() => UnitOfWork.current),
      part,
    );
    assert.equal(part.outcome, undefined);
    await whole.end(outcome);
    assert.equal(
      part.run(() => UnitOfWork.current),
      outcome === 'committed' ? undefined : part,
    );
    assert.deepEqual([part.outcome, part.outermost, part.since], [outcome, whole, whole.since]);
  }
});

it('tells each hook its own outcome as soon as that is final, outside the transaction', async () => {
  const heard = [];
  const whole = new UnitOfWork();
  const undone = new UnitOfWork(whole);
  const units = { whole, undone, inUndone: new UnitOfWork(undone), kept: new UnitOfWork(whole) };
  for (const [name, unit] of Object.entries(units)) {
    unit.onEnd((outcome) => heard.push(`${name} ${outcome} in ${UnitOfWork.current}`));
  }
  await units.inUndone.end('committed');
  await units.kept.end('committed');
  await whole.run(() => undone.end('rolled back'));
  assert.deepEqual(heard.splice(0), ['undone rolled back in undefined', 'inUndone rolled back in undefined']);
  await whole.run(() => whole.end('unknown'));
  await whole.end('committed');
  units.kept.onEnd((outcome) => heard.push(`late ${outcome}`));
  assert.deepEqual(heard, ['whole unknown in undefined', 'kept unknown in undefined', 'late unknown']);
});

it('waits for hooks, and then runs what follows a commit one by one, past failures', async () => {
  const steps = [];
  const supervised = [];
  const slow = (name) => async () => {
    steps.push(`${name} begins`);
    await turn();
    steps.push(`${name} ends`);
    throw new Error(name);
  };
  const whole = new UnitOfWork();
  const [kept, undone] = [new UnitOfWork(whole), new UnitOfWork(whole)];
  kept.run(() => afterCommit(slow('first')));
  undone.run(() => afterCommit(slow('never')));
  whole.run(() => afterCommit(slow('second')));
  whole.onEnd(slow('hook'));
  await kept.end('committed');
  await undone.end('rolled back');
  await whole.end('committed', (work) => supervised.push(work.catch(({ message }) => message)));
  assert.deepEqual(steps, ['hook begins', 'hook ends', 'first begins']);
  assert.deepEqual(await Promise.all(supervised), ['hook', 'first', 'second']);
  assert.deepEqual(steps.slice(3), ['first ends', 'second begins', 'second ends']);
  undone.run(() => afterCommit(slow('never')));
  kept.run(() => afterCommit(() => steps.push('late')));
  assert.deepEqual(steps.slice(6), ['late']);
});

it('runs work at once with no transaction, where its failure is a warning', async () => {
  const warned = once(process, 'warning');
  afterCommit(() => assert.fail('At once'));
  assert.equal((await warned)[0].message, 'At once');
});

it('tells every watcher around a transaction its outcome, while they last', async () => {
  const heard = [];
  const listen = (name) => (outcome) => heard.push(`${name} ${outcome}`);
  const begin = async () => {
    const around = new UnitOfWork();
    await new UnitOfWork(around).end('rolled back');
    await around.run(() => new UnitOfWork()).end('unknown');
    return around;
  };
  const left = await UnitOfWork.watch(() => UnitOfWork.watch(begin, listen('inner')), listen('outer'));
  await left.end('committed');
  assert.deepEqual(heard, ['outer unknown', 'inner unknown']);
});
