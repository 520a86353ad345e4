import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { ClientGone } from '../../base/errors/client-gone.js';
import type { HttpError } from '../../base/errors/http-error.js';
import { BodyState } from './body-state.js';

const TIMEOUT = 100;
const ANSWERED = 'The request was answered before its body was read.';
const STALLED = `The body stalled for ${TIMEOUT} ms.`;

/** A clock that moves only when told. The mock timers of older Node releases cannot be refreshed. */
function installClock(t) {
  const timers = new Set<{ due: number; fire(): void }>();
  let now = 0;
  t.mock.method(globalThis, 'setTimeout', (fire, delay) => {
    const timer = { fire, due: now + delay, refresh: () => (timer.due = now + delay) };
    timers.add(timer);
    return timer;
  });
  t.mock.method(globalThis, 'clearTimeout', (timer) => timers.delete(timer));
  function advance(milliseconds) {
    now += milliseconds;
    for (const timer of timers) if (timer.due <= now && timers.delete(timer)) timer.fire();
  }
  return { timers, advance };
}

/** What must hold, with what the sink hears as a list. `react` is what the sink does on hearing a chunk. */
class Model {
  heard: string[] = [];
  queue: { text: string; last: boolean }[] = [];
  started = false;
  closed?: string;
  outcome?: string;
  paused = false;
  quiet?: number;
  react = () => {};

  get reading() {
    return this.started && this.outcome === undefined;
  }
  settle(outcome) {
    if (!this.reading) return;
    this.outcome = outcome;
    this.quiet = undefined;
  }
  start() {
    this.started = true;
    if (this.closed) this.settle(this.closed);
    for (const { text, last } of this.queue.splice(0)) this.arrive(text, last);
  }
  arrive(text, last) {
    if (!this.started && !this.closed) this.queue.push({ text, last });
    if (!this.reading) return;
    if (this.quiet !== undefined) this.quiet = 0;
    if (last) this.settle('end');
    if (text === '') return;
    this.heard.push(text);
    this.react();
  }
  close(reason) {
    this.closed ??= reason === 'gone' ? 'gone' : ANSWERED;
    this.queue = [];
    this.settle(this.closed);
  }
  pause() {
    if (this.paused || this.closed) return false;
    this.paused = true;
    this.quiet = undefined;
    return true;
  }
  resume() {
    const was = this.paused;
    this.paused = false;
    return was;
  }
  limitStall() {
    if (this.reading && !this.paused) this.quiet ??= 0;
  }
  wait(milliseconds) {
    if (this.quiet === undefined) return;
    this.quiet += milliseconds;
    if (this.quiet >= TIMEOUT) this.settle(STALLED);
  }
}

const reactions = {
  nothing: () => {},
  pause: (body) => body.pause(),
  answer: (body) => body.close('answered'),
};

const scenario = fc.record({
  scheduler: fc.scheduler(),
  chunks: fc.array(fc.constantFrom('', 'a', 'b', 'c'), { maxLength: 5 }),
  ending: fc.constantFrom('last', 'emptyLast', 'end', 'fail', 'never'),
  reaction: fc.constantFrom('nothing', 'nothing', 'pause', 'answer'),
  flow: fc.array(fc.constantFrom('pause', 'resume', 'limit', 'limit', 'wait', 'wait', 'wait'), { maxLength: 10 }),
  closes: fc.array(fc.constantFrom('gone', 'answered'), { maxLength: 2 }),
});

it('follows the model, however the client, the reader and the clock interleave', async (t) => {
  const clock = installClock(t);
  const outcomes = new Set();
  const property = fc.asyncProperty(scenario, async ({ scheduler, chunks, ending, reaction, flow, closes }) => {
    clock.timers.clear();
    const state = new BodyState();
    const model = new Model();
    model.react = () => reactions[reaction](model);
    const heard: string[] = [];
    const sink = {
      data(chunk) {
        heard.push(chunk.toString());
        reactions[reaction](state);
      },
      end: () => void heard.push('end'),
      fail: (error) => void heard.push(error instanceof ClientGone ? 'gone' : error.message),
    };
    // Each step is what is done to the body, and the same to the model.
    const arrive = (text) => [() => state.receive(Buffer.from(text)), () => model.arrive(text, false)];
    const steps = {
      start: [() => state.start(sink), () => model.start()],
      last: [() => state.receiveLast(Buffer.from('z')), () => model.arrive('z', true)],
      emptyLast: [() => state.receiveLast(Buffer.alloc(0)), () => model.arrive('', true)],
      end: [() => state.end(), () => model.settle('end')],
      fail: [() => state.fail(new Error('broken')), () => model.settle('broken')],
      never: [() => {}, () => {}],
      pause: [() => state.pause(), () => model.pause()],
      resume: [() => state.resume(), () => model.resume()],
      limit: [() => void state.limitStall(TIMEOUT), () => model.limitStall()],
      wait: [() => clock.advance(TIMEOUT / 2), () => model.wait(TIMEOUT / 2)],
      gone: [() => state.close('gone'), () => model.close('gone')],
      answered: [() => state.close('answered'), () => model.close('answered')],
    };

    let waiting = false;
    async function take([onState, onModel]) {
      assert.equal(onState(), onModel());
      assert.deepEqual(heard, model.outcome === undefined ? model.heard : [...model.heard, model.outcome]);
      assert.equal(state.isReading, model.reading);
      assert.equal(state.isUnread, !model.started && !model.closed);
      assert.equal(state.hasEarlyContent, model.queue.length > 0);
      assert.equal(clock.timers.size, model.quiet === undefined ? 0 : 1);
      await Promise.resolve();
      const pause = waiting ? undefined : state.whilePaused();
      if (pause !== undefined) {
        waiting = true;
        void pause.then(() => (waiting = false));
      }
      assert.equal(waiting, model.paused && model.reading);
    }

    const actors = [
      [steps.start],
      [...chunks.map(arrive), steps[ending]],
      flow.map((name) => steps[name]),
      closes.map((name) => steps[name]),
    ];
    let previous = Promise.resolve();
    async function act(actor) {
      for (const step of actor) {
        await scheduler.schedule(Promise.resolve());
        // A step and its checks finish before the next begins.
        previous = previous.then(() => take(step));
        await previous;
      }
    }
    await scheduler.waitFor(Promise.all(actors.map(act)));
    outcomes.add(model.outcome);
  });
  await fc.assert(property, { seed: 1, numRuns: 3000 });
  assert.deepEqual(outcomes, new Set([undefined, 'end', 'broken', 'gone', ANSWERED, STALLED]));
});

it('counts a stall from the latest chunk, and fails with a 408 that has the given headers', (t) => {
  const clock = installClock(t);
  const errors: HttpError[] = [];
  const state = new BodyState();
  state.start({ data() {}, end() {}, fail: (error) => errors.push(error as HttpError) });
  state.limitStall(TIMEOUT, { connection: 'close' });
  clock.advance(TIMEOUT - 1);
  state.receive(Buffer.from('a'));
  clock.advance(TIMEOUT - 1);
  assert.equal(errors.length, 0);
  clock.advance(1);
  assert.equal(errors[0].status, 408);
  assert.deepEqual(errors[0].headers, { connection: 'close' });
});
