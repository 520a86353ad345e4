// The real pool and the real thread-side runner, on a simulated clock and simulated threads.
import { EventEmitter } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { CallRunner } from './call-runner.js';
import { PoolExecutor } from './pool-executor.js';

/** How long a simulated thread takes to start, or to fail to. */
export const START = 50;

class Clock {
  time = 0;
  /** Soonest first. */
  timers = [];

  after(delay, work) {
    const timer = {
      at: this.time + delay,
      work,
      holds: true,
      ref: () => (timer.holds = true),
      unref: () => (timer.holds = false),
      close: () => (this.timers = this.timers.filter((other) => other !== timer)),
    };
    this.timers.splice(this.timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return timer;
  }

  advance(time) {
    const end = this.time + time;
    while (this.timers[0]?.at <= end) {
      const { at, work } = this.timers.shift();
      this.time = at;
      work();
    }
    this.time = end;
  }
}

class SimulatedWorker extends EventEmitter {
  alive = true;
  exited = false;
  ready = false;
  busyUntil = 0;
  /** Native code puts a thread's end off until then. */
  stuckUntil = 0;
  running = new Set();
  #tasks = [];

  constructor(world, data) {
    super();
    this.world = world;
    this.clock = world.clock;
    this.runner = new CallRunner(data, {
      serve: (call) => this.#serve(world.calls[call.route]),
      post: (report) => this.#report(report),
      soon: (work) => this.#later(0, work),
    });
    const { starts } = world;
    this.#later(START, () => {
      if (starts === 'hang') return;
      if (starts === 'exit') return this.crash();
      if (starts === 'throw') return this.#report({ kind: 'failed', message: 'no database' });
      this.ready = true;
      this.#report({ kind: 'ready' });
      if (starts === 'die soon') this.crash();
      if (starts === 'spin') this.block(Infinity);
    });
  }

  ref() {}
  unref() {}

  postMessage(message) {
    this.#later(this.world.latency, () => {
      if (message.kind === 'close') this.#report({ kind: 'closed' });
      else this.runner.receive(message);
    });
  }

  terminate() {
    this.crash(Math.max(0, this.stuckUntil - this.clock.time));
  }

  crash(delay = 0) {
    if (!this.alive) return;
    this.alive = false;
    for (const call of this.running) call.cut = true;
    this.clock.after(delay + this.world.latency, () => {
      this.exited = true;
      this.emit('exit', 1);
    });
  }

  /** Keeps its event loop from turning. */
  block(time) {
    this.busyUntil = Math.max(this.busyUntil, this.clock.time + time);
    if (time < Infinity) this.clock.after(time, () => this.#turn());
  }

  #later(delay, task) {
    this.clock.after(delay, () => {
      this.#tasks.push(task);
      this.#turn();
    });
  }

  #turn() {
    while (this.alive && this.busyUntil <= this.clock.time && this.#tasks.length > 0) this.#tasks.shift()();
  }

  #report(report) {
    this.clock.after(this.world.latency, () => this.emit('message', { ...report, tymbal: true }));
  }

  #serve(call) {
    call.runs++;
    call.begunAt = this.clock.time;
    call.worker = this;
    this.running.add(call);
    const { kind, time } = call;
    if (kind === 'crash') this.crash();
    if (kind === 'native') this.stuckUntil = this.clock.time + time;
    if (kind === 'compute' || kind === 'native') this.block(time);
    // With headers a reply goes through the ring, and otherwise in a message.
    const reply = { status: 200, value: String(call.id), headers: call.id % 3 === 0 ? undefined : [] };
    const then = (finish) => {
      if (time === Infinity) return;
      this.#later(time, () => {
        this.running.delete(call);
        finish(reply);
      });
    };
    // Not a promise, so that simulated time need not stop for it.
    // oxlint-disable-next-line unicorn/no-thenable
    return { reply: { then }, abort: () => (call.aborted = true) };
  }
}

export class World {
  clock = new Clock();
  /** What a new thread does: 'work', 'throw', 'exit', 'hang', 'refuse', 'die soon' or 'spin'. */
  starts = 'work';
  /** How long a message takes between threads. */
  latency = 1;
  workers = [];
  startTimes = [];
  calls = [];
  errors = [];

  static async start(options = {}) {
    const world = new World({ size: 2, concurrency: 1, queue: 100, timeout: 1000, ...options });
    const started = world.pool.start();
    await world.pass(2 * START);
    await started;
    return world;
  }

  constructor(options) {
    this.options = options;
    const log = { levels: {}, info() {}, error: (...line) => this.errors.push(line.find((part) => part.length)) };
    const link = { closing: new AbortController().signal };
    this.pool = new PoolExecutor(options, {}, log, {}, link, {
      now: () => this.clock.time,
      after: (delay, work) => this.clock.after(delay, work),
      soon: (work) => this.clock.after(0, work),
      startWorker: (data) => {
        this.startTimes.push(this.clock.time);
        if (this.starts === 'refuse') throw new Error('no more threads');
        this.workers.push(new SimulatedWorker(this, data));
        return this.workers.at(-1);
      },
    });
  }

  get live() {
    return this.workers.filter(({ alive }) => alive);
  }

  /** `kind` is 'wait', 'compute', 'native' or 'crash'. `outcome` becomes 200, or the error's status. */
  call(kind = 'wait', time = 0, timeout = this.options.timeout) {
    const call = { id: this.calls.length, kind, time, timeout, runs: 0 };
    this.calls.push(call);
    const { reply, abort } = this.pool.serve({ route: call.id }, timeout);
    call.leave = () => {
      call.leftAt ??= this.clock.time;
      abort();
    };
    reply.then(
      ({ value }) => Object.assign(call, { outcome: 200, value }),
      (error) => Object.assign(call, { outcome: error.status, error, runsAtFailure: call.runs }),
    );
    return call;
  }

  async pass(time) {
    this.clock.advance(time);
    await setImmediate();
  }
}
