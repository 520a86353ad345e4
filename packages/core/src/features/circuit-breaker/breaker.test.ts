import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { HttpError } from '../../base/index.js';
import { Breaker } from './breaker.js';
import { guard } from './guard.js';

const settings = { failures: 3, openFor: 1000 };

function setUp(t) {
  const world = { now: 1e6, state: 'closed' };
  t.mock.method(Date, 'now', () => world.now);
  const breaker = new Breaker(settings, (from, to) => {
    assert.equal(from, world.state);
    world.state = to;
  });
  /** A call whose end the test chooses. Undefined if it was refused. */
  const call = () => {
    const request = new AbortController();
    let control;
    const method = () => new Promise((resolve, reject) => (control = { resolve, reject }));
    const ended = guard(breaker, method, request).catch((error) => error);
    world.last = ended;
    const end = (abort, error) => () => {
      if (abort) request.abort(new HttpError(abort));
      if (error) control.reject(error);
      return error ? ended : turn();
    };
    return (
      control && {
        works: () => (control.resolve(), ended),
        fails: end(undefined, new Error('Down')),
        refuses: end(undefined, new HttpError(404)),
        leaves: end(499, new Error('Cancelled')),
        'leaves, and it times out': end(499, new Error('Wrapped', { cause: new DOMException('', 'TimeoutError') })),
        'times out': end(504, new Error('Aborted')),
        'times out and hangs': end(504),
      }
    );
  };
  return { world, call };
}

const FAILURES = ['fails', 'times out', 'times out and hangs', 'leaves, and it times out'];
const ending = fc.constantFrom('works', 'refuses', 'leaves', 'leaves', 'fails', 'fails', ...FAILURES);
const event = fc.oneof(
  fc.record({ kind: fc.constant('call') }),
  fc.record({ kind: fc.constant('call'), ending }),
  fc.record({ kind: fc.constant('call'), ending }),
  fc.record({ kind: fc.constant('end'), ending, which: fc.nat() }),
  fc.record({ kind: fc.constant('wait'), time: fc.constantFrom(1, 500, 999, 1000, 5000) }),
);

it('refuses only as the rules say, and recovers within openFor whatever came before', async (t) => {
  const seen = new Set();
  const property = fc.asyncProperty(fc.array(event, { maxLength: 60, size: 'max' }), async (events) => {
    const { world, call } = setUp(t);
    const running = [];
    // The model: a run of failures while closed, and a time before which nothing passes while not.
    let spell = { isClosed: true, failures: 0 };
    const finish = async ({ control, during, trial }, how) => {
      await control[how]();
      if (during !== spell) return;
      const failed = FAILURES.includes(how);
      if (how === 'leaves') {
        if (!spell.isClosed && spell.trial === trial) spell.until = 0;
      } else if (!failed) {
        if (spell.isClosed) spell.failures = 0;
        else spell = { isClosed: true, failures: 0 };
      } else if (spell.isClosed) {
        if (++spell.failures === settings.failures) spell = { until: world.now + settings.openFor };
      } else if (spell.trial === trial) spell.until = world.now + settings.openFor;
    };
    for (const { kind, ending: how, which, time } of events) {
      if (kind === 'wait') world.now += time;
      if (kind === 'end' && running.length > 0) await finish(running.splice(which % running.length, 1)[0], how);
      if (kind === 'call') {
        const control = call();
        assert.equal(control !== undefined, spell.isClosed || world.now >= spell.until);
        if (control === undefined) {
          assert.deepEqual((await world.last).headers, { 'retry-after': '1' });
          continue;
        }
        if (!spell.isClosed) Object.assign(spell, { until: world.now + settings.openFor, trial: control });
        const begun = { control, during: spell, trial: control };
        if (how) await finish(begun, how);
        else running.push(begun);
      }
      assert.equal(world.state === 'closed', spell.isClosed === true);
      seen.add(world.state);
    }
    world.now += settings.openFor;
    await call().works();
    assert.equal(world.state, 'closed');
    t.mock.restoreAll();
  });
  await fc.assert(property, { seed: 23, numRuns: 300 });
  assert.equal(seen.size, 3);
});

it('is not kept open by a clock that was set back', async (t) => {
  const { world, call } = setUp(t);
  for (let count = 0; count < settings.failures; count++) await call().fails();
  assert.equal(call(), undefined);
  world.now -= 60_000;
  await call().works();
  assert.equal(world.state, 'closed');
});
