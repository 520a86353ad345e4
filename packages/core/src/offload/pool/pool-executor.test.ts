import assert from 'node:assert/strict';
import { it } from 'node:test';
import { START, World } from './simulation.fixture.js';

const crashAll = (world) => world.live.forEach((worker) => worker.crash());

for (const how of ['throw', 'exit', 'refuse']) {
  it(`while starts ${how}, calls get 503 at once, and one thread at a time is tried after growing pauses`, async () => {
    const world = await World.start({ size: 3 });
    await world.pass(10_000);
    world.starts = how;
    crashAll(world);
    const waiting = world.call();
    await world.pass(START + 10);
    assert.equal(waiting.outcome, 503);
    assert.match(waiting.error.message, /cannot start/);
    const before = world.startTimes.length;
    for (let round = 0; round < 1000; round++) {
      const call = world.call();
      await world.pass(20);
      assert.equal(call.outcome, 503);
    }
    const trials = world.startTimes.slice(before);
    const pauses = trials.slice(1).map((time, index) => Math.floor((time - trials[index]) / 100) * 100);
    assert.deepEqual(pauses, [200, 400, 800, 1600, 3200, 5000, 5000]);
    assert.ok(!world.clock.timers.some(({ holds }) => holds), 'the pause keeps the process alive');

    world.starts = 'work';
    await world.pass(60_000);
    world.starts = how;
    crashAll(world);
    await world.pass(START + 10);
    world.starts = 'work';
    await world.pass(100 + 2 * START + 10);
    assert.equal(world.live.filter(({ ready }) => ready).length, 3, 'a later failure begins with a short pause');
  });
}

it('one failed start refuses no call while another thread is on its way', async () => {
  const world = await World.start();
  await world.pass(10_000);
  world.starts = 'throw';
  world.live[0].crash();
  await world.pass(10);
  world.starts = 'work';
  world.live[0].crash();
  const call = world.call();
  await world.pass(2 * START);
  assert.equal(call.outcome, 200);
});

it('a call waits five seconds for a start that hangs, or its timeout if that is longer', async () => {
  const world = await World.start({ size: 1 });
  world.starts = 'hang';
  world.call('crash');
  await world.pass(10);
  const calls = [world.call('wait', 0, 50), world.call('wait', 0, 8000)];
  const outcomes = [];
  for (const time of [4900, 200, 3000]) {
    await world.pass(time);
    outcomes.push(calls.map(({ outcome }) => outcome));
  }
  assert.deepEqual(outcomes, [
    [undefined, undefined],
    [503, undefined],
    [503, 503],
  ]);
});

it('threads that die just after their start are replaced after pauses, but those that calls end are not', async () => {
  const world = await World.start({ size: 1 });
  for (let round = 0; round < 10; round++) {
    const call = world.call(round % 2 ? 'crash' : 'wait');
    await world.pass(10);
    assert.equal(call.outcome, round % 2 ? 500 : 200);
    if (call.outcome === 200) crashAll(world);
    await world.pass(START + 10);
  }
  const before = world.startTimes.length;
  world.starts = 'die soon';
  crashAll(world);
  await world.pass(12_000);
  assert.equal(world.startTimes.length - before, 7);
});

for (const concurrency of [1, 3]) {
  it(`calls move from a thread that is busy outside any call, which gets no more until it is done (${concurrency})`, async () => {
    const world = await World.start({ concurrency });
    const [busy, idle] = world.live;
    busy.block(800);
    const calls = Array.from({ length: 10 }, () => world.call());
    await world.pass(60);
    calls.push(world.call(), world.call());
    await world.pass(10);
    for (const { outcome, worker } of calls) assert.deepEqual([outcome, worker === idle], [200, true]);
    await world.pass(3000);
    const later = [world.call('wait', 5), world.call('wait', 5)];
    await world.pass(10);
    assert.ok(later.some(({ worker }) => worker === busy));
    assert.deepEqual(new Set(world.calls.map(({ runs }) => runs)), new Set([1]));
  });
}

it('with no other thread, calls get 504 at their timeout, and the thread is replaced at that of the pool', async () => {
  const world = await World.start({ size: 1, timeout: 2000 });
  const [endless] = world.live;
  endless.block(Infinity);
  const dealt = world.call('wait', 0, 500);
  await world.pass(100);
  const queued = world.call('wait', 0, 400);
  await world.pass(350);
  assert.deepEqual([dealt.outcome, queued.outcome], [undefined, undefined]);
  await world.pass(150);
  assert.deepEqual([dealt.outcome, queued.outcome], [504, 504]);
  assert.ok(!world.clock.timers.some(({ holds }) => holds), 'the watch keeps the process alive');
  const patient = world.call();
  await world.pass(0);
  assert.ok(world.clock.timers.some(({ holds }) => holds));
  await world.pass(1300);
  assert.equal(endless.alive, true);
  await world.pass(300);
  assert.deepEqual([endless.alive, patient.outcome], [false, 200]);
  assert.match(world.errors.join(), /busy outside any call/);
});

it('a call is not passed to and fro between threads that are busy by turns', async () => {
  const world = await World.start({ timeout: 30_000 });
  const work = (worker) => {
    worker.block(200);
    world.clock.after(200, () => work(worker));
  };
  work(world.live[0]);
  await world.pass(100);
  work(world.live[1]);
  const call = world.call();
  await world.pass(1000);
  assert.equal(call.outcome, 200);
});

it("a thread that was slow to wake may then compute for as long as the call's own timeout", async () => {
  const world = await World.start({ size: 1 });
  world.live[0].block(100);
  const calls = [world.call('compute', 3000, 5000), world.call('wait', 0, 100)];
  await world.pass(3200);
  assert.deepEqual([calls.map(({ outcome }) => outcome), world.workers.length], [[200, 200], 1]);
});

it('a call whose client has left is told so as it begins, whether it waited on the thread or in the queue', async () => {
  const world = await World.start({ size: 1 });
  const [first, onThread, kept] = [world.call('wait', 10), world.call(), world.call()];
  await world.pass(2);
  const inQueue = world.call();
  onThread.leave();
  inQueue.leave();
  inQueue.time = 5;
  await world.pass(100);
  assert.deepEqual(
    [first, onThread, kept, inQueue].map(({ runs, aborted }) => [runs, aborted === true]),
    [
      [1, false],
      [1, true],
      [1, false],
      [1, true],
    ],
  );
});

it('a reply is announced at once while other calls on its thread go on', async () => {
  const world = await World.start({ size: 1, concurrency: 2 });
  const [worker] = world.live;
  const heard = [];
  worker.on('message', ({ kind }) => heard.push(kind));
  world.call('wait', 500);
  world.call();
  await world.pass(5);
  assert.deepEqual(heard, ['wake']);
});

it('a thread that is busy without end is replaced though no further call comes', async () => {
  const world = await World.start();
  const [endless] = world.live;
  endless.block(Infinity);
  const call = world.call();
  await world.pass(1200);
  assert.deepEqual([call.outcome, endless.alive, world.live.length], [200, false, 2]);
});

it('a reply shows that a thread is alive, though it has yet to read its ping', async () => {
  const world = await World.start({ size: 1 });
  const [worker] = world.live;
  const post = worker.postMessage.bind(worker);
  worker.postMessage = (message) => message.kind === 'ping' || post(message);
  worker.block(100);
  const call = world.call('compute', 3000, 5000);
  await world.pass(3500);
  assert.deepEqual([call.outcome, worker.alive], [200, true]);
});

it('closing during a pause leaves no timer', async () => {
  const world = await World.start({ size: 1 });
  crashAll(world);
  await world.pass(10);
  await world.pool.close();
  assert.deepEqual(world.clock.timers, []);
});
