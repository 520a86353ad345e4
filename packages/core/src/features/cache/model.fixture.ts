// Programs of reads, writes and transactions on several threads, and what must hold of them in any interleaving.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { UnitOfWork } from '../../base/index.js';
import { Cache } from './cache.js';
import { Evictions } from './evictions.js';
import { MemoryShelf } from './memory-shelf.js';
import { StoreLink } from './store-link.js';
import { StoreShelf } from './store-shelf.js';

const KEYS = ['a', 'b'];
const METHODS = ['one', 'other'].map((id) => ({ id, label: id, ttl: undefined }));

const thread = fc.nat(2);
const key = fc.constantFrom('a', 'a', 'a', 'b');
const rarely = fc.nat(5).map((number) => number === 5);
const read = fc.record({ kind: fc.constant('read'), thread, key, method: rarely.map(Number), fails: rarely });
const write = fc.record({ kind: fc.constant('write'), thread, key, all: rarely });
const savepoint = fc.record({
  kind: fc.constant('savepoint'),
  steps: fc.array(fc.oneof(read, write), { maxLength: 2 }),
  undone: fc.boolean(),
});
const transaction = fc.record({
  kind: fc.constant('transaction'),
  thread,
  steps: fc.array(fc.oneof(read, read, write, savepoint), { minLength: 1, maxLength: 3 }),
  ending: fc.constantFrom('committed', 'committed', 'committed', 'rolled back', 'unknown, saved', 'unknown, lost'),
});
const forgetting = fc.record({ kind: fc.constant('forget'), thread });

export const programs = fc.noBias(
  fc.record({
    calls: fc.array(fc.oneof(read, read, read, read, read, write, write, transaction, transaction, forgetting), {
      minLength: 8,
      maxLength: 30,
      size: 'max',
    }),
    /** Of a hundred commands to the store. A failed `get` begins a rest, in which little else can go wrong. */
    faults: fc.constantFrom({}, {}, { delete: 30 }, { delete: 30, set: 10 }, { get: 5, set: 5, delete: 5 }),
    /** How long after one call the next begins. */
    pace: fc.constantFrom(2, 10, 40, 100),
    choices: fc.infiniteStream(fc.nat(99)),
  }),
);

/** Time that passes a step at a time. Unlike fast-check's scheduler, it waits for a step that talks to a real server. */
class Simulation {
  #now = 0;
  #steps = [];
  constructor(readonly choose) {}

  after = (time, work) => {
    const step = { at: this.#now + time, work };
    this.#steps.push(step);
    return () => (this.#steps = this.#steps.filter((other) => other !== step));
  };

  /** Mostly short, and now and then long enough for whole calls to overtake it. */
  delay() {
    return this.choose() < 12 ? this.choose() : this.choose() / 25;
  }

  pause = () => new Promise((resolve) => this.after(this.delay(), resolve));

  async finish(work) {
    const outcome = Promise.allSettled(work);
    for (await setImmediate(); this.#steps.length > 0; await setImmediate()) {
      const step = this.#steps.sort((one, other) => one.at - other.at).shift();
      this.#now = step.at;
      await step.work();
    }
    for (const { status, reason } of await outcome) if (status === 'rejected') throw reason;
  }
}

/** A store whose commands and answers each take their own time, and which fails in every way that one can. */
function unreliable(backend, time, world) {
  const store = new EventEmitter();
  for (const command of ['get', 'set', 'delete']) {
    store[command] = (...args) =>
      new Promise((resolve, reject) => {
        const fault =
          time.choose() < (world.faults[command] ?? 0) &&
          ['refused', 'unanswered', 'swallowed', 'late'][time.choose() % 4];
        if (command === 'set') world.places.add(args[0]);
        time.after(fault === 'late' ? 501 + time.choose() * 15 : time.delay(), async () => {
          const answer = fault === 'refused' || fault === 'swallowed' ? undefined : await backend[command](...args);
          time.after(time.delay(), () => {
            if (fault === 'swallowed') store.emit('error', new Error(fault));
            if (fault === 'refused' || fault === 'unanswered') reject(new Error(fault));
            else resolve(answer);
          });
        });
      });
  }
  return store;
}

class MethodFailure extends Error {}

const valueOf = (key, method, row) => ({ key, method, row, at: new Date(row), tags: new Set([BigInt(row)]) });

/**
 * With a `backend`, two threads of one process and a second instance share it. Without, three threads each have a memory.
 * Gives how many reads were hits.
 */
export async function check({ calls, faults, pace, choices }, backend?) {
  const time = new Simulation(() => choices.next().value);
  const world = { faults, places: new Set() };
  const name = randomUUID();
  const closing = new AbortController();

  // Each write makes a row with a new number. `history` has the committed ones in order.
  let rows = 0;
  const history = { a: [0], b: [0] };
  const latest = () => Object.fromEntries(KEYS.map((key) => [key, history[key].at(-1)]));
  /** For each process, the place in `history` of the last write that has been acknowledged to it. */
  const floors = [0, 1].map(() => ({ a: 0, b: 0 }));
  let hits = 0;

  const threads = [0, 0, backend ? 1 : 0].map((process) => {
    const thread = { process, unconfirmed: 0 };
    const log = { warn: (_, message) => (thread.unconfirmed += Number(message.includes('did not confirm'))) };
    const store = backend && unreliable(backend, time, world);
    const app = { log, closing: closing.signal, waitUntil() {} };
    const shelf = backend
      ? new StoreShelf(name, new StoreLink(name, () => store, log, time.after), app)
      : new MemoryShelf(100);
    thread.cache = new Cache(name, shelf, new Evictions(closing.signal, `${name} ${process}`));
    for (const method of METHODS) thread.cache.admit(method);
    return thread;
  });

  /** Commits rows and evicts. That holds for the writer's process always, and for others unless it was logged as lost. */
  async function acknowledged(thread, saved, evict) {
    const { unconfirmed } = thread;
    const places = Object.entries(saved).map(([key, row]) => [key, history[key].push(row) - 1]);
    await evict();
    for (const floor of thread.unconfirmed === unconfirmed ? floors : [floors[thread.process]])
      for (const [key, place] of places) floor[key] = Math.max(floor[key], place);
  }

  async function read(thread, { key, method, fails }, transaction?) {
    const floor = (transaction?.floor ?? floors[thread.process])[key];
    const proceed = async () => {
      await time.pause();
      const row = transaction ? (transaction.own[key] ?? transaction.snapshot[key]) : latest()[key];
      await time.pause();
      if (fails) throw new MethodFailure();
      return valueOf(key, method, row);
    };
    const count = (result) => (hits += Number(result === 'hit'));
    let value;
    try {
      value = await thread.cache.get({ key, method: METHODS[method], args: [], proceed, count });
    } catch (error) {
      if (error instanceof MethodFailure) return;
      throw error;
    }
    assert.deepEqual(value, valueOf(key, method, value.row));
    if (transaction?.own[key] !== undefined) return assert.equal(value.row, transaction.own[key], 'its own write');
    const place = history[key].indexOf(value.row);
    assert.notEqual(place, -1, `The row ${value.row} was never committed.`);
    assert.ok(place >= floor, `Read the row ${value.row} after ${history[key][floor]} was acknowledged.`);
  }

  async function runSteps(thread, steps, transaction) {
    for (const step of steps) {
      await time.pause();
      if (step.kind === 'read') await read(thread, step, transaction);
      else if (step.kind === 'write') {
        transaction.own[step.key] = ++rows;
        await thread.cache.evict(step.all ? undefined : step.key);
      } else {
        const before = { ...transaction.own };
        const part = new UnitOfWork(UnitOfWork.current);
        await part.run(() => runSteps(thread, step.steps, transaction));
        if (step.undone) transaction.own = before;
        await part.end(step.undone ? 'rolled back' : 'committed');
      }
    }
  }

  const perform = {
    read,
    write: (thread, { key, all }) =>
      acknowledged(thread, { [key]: ++rows }, () => thread.cache.evict(all ? undefined : key)),
    async transaction(thread, { steps, ending }) {
      const unit = new UnitOfWork();
      const transaction = { snapshot: latest(), floor: { ...floors[thread.process] }, own: {} };
      // Time for others to make its snapshot old.
      await new Promise((resolve) => time.after(time.choose(), resolve));
      await unit.run(() => runSteps(thread, steps, transaction));
      await time.pause();
      const saved = ending === 'committed' || ending === 'unknown, saved' ? transaction.own : {};
      await acknowledged(thread, saved, () => unit.end(ending.split(',')[0]));
    },
    forget() {
      const place = [...world.places][time.choose() % world.places.size];
      if (place !== undefined) time.after(0, () => backend.delete(place));
    },
  };

  try {
    await time.finish(
      calls.map(async (call, at) => {
        await new Promise((resolve) => time.after(at * pace, resolve));
        await perform[call.kind](threads[call.thread], call);
      }),
    );
    const hitsOfProgram = hits;

    // Once the store is well, lost evictions have been made good with no further call, and the cache works again.
    world.faults = {};
    for (const floor of floors) for (const key of KEYS) floor[key] = history[key].length - 1;
    for (const thread of threads.toReversed()) {
      const readOnce = (key) => time.finish([read(thread, { key, method: 0 })]);
      // A thread that has only just heard of a lost eviction mends it first.
      await readOnce('a');
      for (const key of KEYS) {
        await readOnce(key);
        const before = hits;
        await readOnce(key);
        assert.equal(hits, before + 1, 'A second read is a hit.');
      }
    }
    return hitsOfProgram;
  } finally {
    closing.abort();
  }
}
