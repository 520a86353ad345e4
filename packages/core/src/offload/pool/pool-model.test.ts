import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { START, World } from './simulation.fixture.js';

// The times that the guide states.
const LONGEST_PAUSE = 5000;
const START_TIMEOUT = 60_000;

const TIMEOUT = 1000;
const LONGEST_NATIVE = 3000;
/** For sweeps and messages. */
const SLACK = 200;

const { constantFrom: oneOf, nat, record } = fc;
const event = (type, fields = {}) => record({ type: fc.constant(type), ...fields });
const events = fc.oneof(
  {
    weight: 5,
    arbitrary: event('call', {
      kind: oneOf('wait', 'compute'),
      time: oneOf(0, 0, 1, 30, 400, Infinity),
      timeout: oneOf(TIMEOUT, 100),
    }),
  },
  { weight: 5, arbitrary: event('pass', { time: oneOf(0, 1, 2, 19, 25, 60, 300, 1100, 6000) }) },
  event('call', { kind: oneOf('crash', 'native'), time: oneOf(10, LONGEST_NATIVE) }),
  event('burst', { count: oneOf(3, 10, 80) }),
  event('leave', { which: nat(5) }),
  event('crash', { which: nat(2) }),
  event('busy', { which: nat(2), time: oneOf(10, 50, 700, Infinity) }),
  event('starts', { how: oneOf('work', 'throw', 'exit', 'hang', 'refuse', 'die soon', 'spin') }),
);
const histories = record({
  options: record({ size: oneOf(1, 2, 3), concurrency: oneOf(1, 1, 3), queue: oneOf(0, 5, 100) }),
  latency: oneOf(0, 1, 5),
  steps: fc.array(events, { maxLength: 40, size: 'max' }),
});

async function play({ options, latency, steps }) {
  const world = await World.start({ ...options, timeout: TIMEOUT });
  world.latency = latency;
  for (const step of steps) {
    const worker = world.live[step.which];
    if (step.type === 'call') world.call(step.kind, step.time, step.timeout);
    if (step.type === 'burst') for (let count = 0; count < step.count; count++) world.call();
    if (step.type === 'leave') world.calls.at(-1 - step.which)?.leave();
    if (step.type === 'crash') worker?.crash();
    if (step.type === 'busy') worker?.block(step.time);
    if (step.type === 'starts') world.starts = step.how;
    if (step.type === 'pass') await world.pass(step.time);
    assert.ok(world.live.length <= options.size, 'more threads than the size');
    assert.ok(world.workers.filter(({ exited }) => !exited).length <= 2 * options.size, 'too many stuck threads');
    for (const { running } of world.live) assert.ok(running.size <= options.concurrency, 'too many calls at once');
  }
  return world;
}

/** Each call may hold the pool up for its timeout and a replacement, whatever else goes on. */
async function settle(world) {
  const isPending = ({ outcome }) => outcome === undefined;
  await world.pass(0);
  const slow = world.calls.filter((call) => isPending(call) && (call.time > 0 || call.kind === 'crash'));
  const deadline = world.clock.time + (2 + slow.length) * (TIMEOUT + SLACK) + 2 * LONGEST_PAUSE;
  while (world.calls.some(isPending)) {
    assert.ok(world.clock.time < deadline, `call ${world.calls.find(isPending).id} never settles`);
    await world.pass(500);
  }
}

function checkOutcomes({ calls }) {
  for (const call of calls) {
    const name = `call ${call.id}, with ${call.outcome},`;
    assert.ok(call.runs <= 1, `${name} ran twice`);
    assert.ok([200, 500, 503, 504].includes(call.outcome), `${name} failed with ${call.error?.stack}`);
    if (call.outcome === 200)
      assert.deepEqual([call.value, call.runs], [String(call.id), 1], `${name} got another's reply`);
    else assert.equal(call.runs, call.runsAtFailure, `${name} ran after it had failed`);
    if (call.outcome === 500) assert.ok(call.runs === 1 && !call.worker.alive, `${name} did not lose its thread`);
    const refusedForClosing = /shutting down/.test(call.error?.message);
    if (call.outcome === 503 && !refusedForClosing) assert.equal(call.runs, 0, `${name} was refused, but ran`);
  }
}

const check = (property) => fc.assert(fc.asyncProperty(histories, property), { seed: 1, numRuns: 300 });

it('every call settles, even while the failure lasts, and none runs twice or after it was refused', () =>
  check(async (history) => {
    const world = await play(history);
    await settle(world);
    await world.pass(2 * TIMEOUT);
    checkOutcomes(world);
  }));

it('once the failure ends, every thread is back within the stated time, whatever came before', () =>
  check(async (history) => {
    const world = await play(history);
    const { size, concurrency } = history.options;
    await settle(world);
    world.starts = 'work';
    // Threads that began to start before the end may yet fail.
    await world.pass(START + SLACK);
    const hasHungStart = world.live.some(({ ready }) => !ready);
    await world.pass((hasHungStart ? START_TIMEOUT : 0) + LONGEST_PAUSE + 2 * START + SLACK);
    assert.equal(world.live.filter(({ ready }) => ready).length, size);

    // A thread that is busy without end is found by being given a call.
    const fill = () => Array.from({ length: size * concurrency }, () => world.call('wait', 300));
    fill();
    await settle(world);
    await world.pass(TIMEOUT + START + SLACK);
    const calls = fill();
    await world.pass(300 + SLACK);
    assert.deepEqual(new Set(calls.map(({ outcome }) => outcome)), new Set([200]));
    assert.deepEqual(world.pool.load, { running: 0, queued: 0 });
    assert.deepEqual(world.clock.timers, []);
    checkOutcomes(world);
  }));

it('closing at any moment settles every call, ends every thread, and leaves no timer', () =>
  check(async (history) => {
    const world = await play(history);
    // Threads in native code outlast `close`, which then waits for the process to exit.
    while (world.workers.some(({ stuckUntil }) => stuckUntil > world.clock.time)) await world.pass(LONGEST_NATIVE);
    const started = world.startTimes.length;
    let closed = false;
    void world.pool.close().then(() => (closed = true));
    world.call();
    for (const time of [TIMEOUT, SLACK, SLACK, LONGEST_NATIVE]) await world.pass(time);
    assert.deepEqual([closed, world.live, world.startTimes.length], [true, [], started]);
    assert.deepEqual(
      world.clock.timers.filter(({ holds }) => holds),
      [],
    );
    checkOutcomes(world);
  }));
