// Random trees of transactional calls, and what each must leave behind. Any manager can run them.
import assert from 'node:assert/strict';
import fc from 'fast-check';

const weighted = (weights) =>
  fc.oneof(...Object.entries(weights).map(([value, weight]) => ({ weight, arbitrary: fc.constant(value) })));

function stepsOf(depth) {
  const leaf = fc.record({ kind: weighted({ write: 12, publish: 7, throw: 2, 'caught bad statement': 1 }) });
  const step = depth === 0 ? leaf : fc.oneof(leaf, callOf(depth), sideBySideOf(depth));
  return fc.array(step, { minLength: 1, maxLength: 3 });
}

function callOf(depth) {
  return fc.record({
    kind: fc.constant('call'),
    propagation: weighted({ required: 2, nested: 3, requiresNew: 1 }),
    isCaught: weighted({ yes: 3, no: 1 }).map((answer) => answer === 'yes'),
    // A fault of the commit happens only to a call that turns out to begin a transaction.
    fault: weighted({ none: 16, begin: 1, refused: 1, 'lost before': 1, 'lost after': 1 }),
    steps: stepsOf(depth - 1),
  });
}

function sideBySideOf(depth) {
  return fc.record({
    kind: weighted({ all: 1, allSettled: 2 }),
    branches: fc.array(fc.oneof(callOf(depth), callOf(depth), fc.record({ kind: fc.constant('write') })), {
      minLength: 2,
      maxLength: 3,
    }),
  });
}

export const programs = fc.array(callOf(3), { minLength: 1, maxLength: 2 });

/** Numbers the steps, and gives each its `scopes`: the call that began its transaction, then its savepoints. */
function planOf(program) {
  const all = [];
  const place = (given, scopes, isBeside) => {
    const step = { ...given, id: all.length, scopes, isBeside };
    all.push(step);
    if (step.branches) step.branches = step.branches.map((branch) => place(branch, scopes, true));
    if (step.kind !== 'call') return step;
    const begins = scopes.length === 0 || step.propagation === 'requiresNew';
    step.role = begins ? 'begins' : step.propagation === 'nested' ? 'nests' : 'joins';
    const inner = { begins: [step], nests: [...scopes, step], joins: scopes }[step.role];
    step.steps = step.steps.map((each) => place(each, inner, isBeside && !begins));
    return step;
  };
  return { roots: program.map((call) => place(call, [], false)), all };
}

/** The rules, with no time in them: which steps run, and which calls succeed. */
function predict(roots, asksServer) {
  const ran = new Set();
  const succeeded = new Set();
  const call = (step, around) => {
    if (step.role === 'joins') {
      const isWhole = step.steps.every((each) => run(each, around));
      around.isDoomed ||= !isWhole;
      return isWhole;
    }
    if (step.fault === 'begin' || (step.role === 'nests' && around.isBroken)) return false;
    const own = {};
    const isWhole = step.steps.every((each) => run(each, own)) && !own.isDoomed && !own.isBroken;
    const commits = step.fault === 'none' || (asksServer && step.fault === 'lost after');
    return isWhole && (step.role === 'nests' || commits);
  };
  const run = (step, around) => {
    if (step.branches) return step.branches.map((branch) => run(branch, around)).every(Boolean);
    if (step.kind === 'call') {
      if (call(step, around)) succeeded.add(step.id);
      return succeeded.has(step.id) || step.isCaught;
    }
    if (step.kind === 'throw' || (step.kind === 'write' && around.isBroken)) return false;
    around.isBroken ||= step.kind === 'caught bad statement';
    ran.add(step.id);
    return true;
  };
  for (const root of roots) run(root, undefined);
  return { ran, succeeded };
}

/** The beans that run programs. `database.send(manager, command, id)` sends a statement through the current handle. */
export function interpreterOf(tymbal, Manager, database) {
  const { EventListener, EventPublisher, Inject, Service, Transactional } = tymbal;
  const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');
  const calling = new AsyncLocalStorage();

  class Published {
    constructor(
      readonly step,
      readonly run,
    ) {}
  }

  @Service({ primary: true })
  class Faulty extends Manager {
    begin(work, options) {
      if (calling.getStore().fault === 'begin') return Promise.reject(new Error('No connection'));
      return super.begin(work, options);
    }
  }

  @Service()
  class Interpreter {
    constructor(
      @Inject(Faulty) readonly manager,
      @Inject(EventPublisher) readonly events,
    ) {}

    @Transactional() async required(body) {
      await body();
    }
    @Transactional({ propagation: 'nested' }) async nested(body) {
      await body();
    }
    @Transactional({ propagation: 'requiresNew' }) async requiresNew(body) {
      await body();
    }

    @EventListener(Published) async during({ run }) {
      await run.pause();
    }

    @EventListener(Published, { afterCommit: true }) async after({ step, run }) {
      run.heard.push({ step, moment: 'begins', handle: this.manager.current });
      await run.track(run.pause());
      run.heard.push({ step, moment: 'ends' });
    }

    async step(step, run) {
      if (step.kind === 'call') return this.call(step, run);
      if (step.branches) return this.sideBySide(step, run);
      await run.pause();
      if (step.kind === 'throw') throw new Error('Thrown');
      if (step.kind === 'write') await database.send(this.manager, 'write', step.id);
      if (step.kind === 'caught bad statement') await database.send(this.manager, 'bad').catch(() => {});
      if (step.kind === 'publish') {
        run.published.push(step);
        await this.events.publish(new Published(step, run));
      }
      run.ran.add(step.id);
    }

    async sideBySide({ kind, branches }, run) {
      const running = branches.map((branch) => run.track(this.step(branch, run)));
      if (kind === 'allSettled') await Promise.allSettled(running);
      await Promise.all(running).catch((error) => {
        run.leftEarly ||= kind === 'all';
        throw error;
      });
    }

    async call(step, run) {
      const body = async () => {
        if (step.role === 'begins' && step.fault !== 'none') await database.send(this.manager, step.fault);
        for (const each of step.steps) await this.step(each, run);
      };
      await run.pause();
      try {
        await calling.run(step, () => this[step.propagation](() => run.track(body())));
        run.succeeded.add(step.id);
      } catch (error) {
        run.errors.set(step.id, error);
        // An inner transaction's mark would be mistaken for the outer one's.
        if (!step.isCaught) throw new Error('A call failed');
      }
    }
  }

  return { components: [Faulty, Interpreter], Interpreter };
}

async function execute(interpreter, roots, scheduler) {
  const pending = new Set();
  const run = {
    ran: new Set(),
    succeeded: new Set(),
    errors: new Map(),
    published: [],
    heard: [],
    leftEarly: false,
    pause: () => scheduler.schedule(Promise.resolve()),
    track(work) {
      const forget = () => pending.delete(work);
      pending.add(work);
      work.then(forget, forget);
      return work;
    },
  };
  for (const root of roots) run.track(interpreter.step(root, run));
  while (pending.size > 0) {
    await scheduler.waitFor(Promise.allSettled(pending));
    await new Promise(setImmediate);
  }
  return run;
}

const idsOf = (steps) => steps.map(({ id }) => id).sort((a, b) => a - b);

/**
 * Runs a program, and holds what was saved and heard to the model. Gives the kinds of case that it turned out to be.
 * With `database.asksServer`, the manager finds out what became of a lost commit, so no call may end in doubt.
 */
export async function check(interpreter, database, program, scheduler) {
  const { roots, all } = planOf(program);
  await database.reset(scheduler);
  const run = await execute(interpreter, roots, scheduler);
  const succeeded = ({ id }) => run.succeeded.has(id);
  const isInDoubt = ({ id }) => run.errors.get(id)?.commitOutcome === 'unknown';
  const isKept = (scope) => succeeded(scope) || (scope.fault === 'lost after' && isInDoubt(scope));

  // Whatever the timing, what is saved is what the callers were told.
  const writes = all.filter(({ kind, id }) => kind === 'write' && run.ran.has(id));
  assert.deepEqual(await database.saved(), idsOf(writes.filter(({ scopes }) => scopes.every(isKept))));
  for (const call of all.filter(isInDoubt)) assert.ok(call.role === 'begins' && call.fault.startsWith('lost'));
  if (database.asksServer) assert.deepEqual(idsOf(all.filter(isInDoubt)), []);
  await database.assertIdle();

  for (const transaction of all.filter(({ role }) => role === 'begins')) {
    const own = ({ scopes }) => scopes[0] === transaction;
    const due = run.published.filter((step) => own(step) && step.scopes.every(succeeded));
    assert.deepEqual(
      run.heard.filter(({ step }) => own(step)).map(({ step, moment, handle }) => [step.id, moment, handle]),
      due.flatMap(({ id }) => [
        [id, 'begins', undefined],
        [id, 'ends', undefined],
      ]),
    );
  }

  // And where timing decides nothing, they were told what the rules say.
  const overlapped = [...run.errors.values()].some(({ message }) => message.includes('beside it'));
  const isStatement = ({ kind }) => kind === 'write' || kind === 'caught bad statement';
  if (overlapped) {
    assert.ok(all.some((step) => step.role === 'nests' && step.isBeside));
    assert.ok(all.some((step) => isStatement(step) && step.isBeside));
  }
  const brokeBeside = all.some(({ kind, isBeside }) => kind === 'caught bad statement' && isBeside);
  const isExact = !overlapped && !brokeBeside && !run.leftEarly;
  if (isExact) assert.deepEqual({ ran: run.ran, succeeded: run.succeeded }, predict(roots, database.asksServer));

  const kinds = {
    exact: isExact,
    overlapped,
    'left early': run.leftEarly,
    'in doubt': all.some(isInDoubt),
    resolved: all.some((call) => call.role === 'begins' && call.fault === 'lost after' && succeeded(call)),
    heard: run.heard.length > 2,
  };
  return Object.keys(kinds).filter((kind) => kinds[kind]);
}

/** Checks many programs, and that they covered every kind of case. */
export async function checkMany(interpreter, database, numRuns) {
  const seen = new Set();
  const property = fc.asyncProperty(programs, fc.scheduler(), async (program, scheduler) => {
    for (const kind of await check(interpreter, database, program, scheduler)) seen.add(kind);
  });
  await fc.assert(property, { seed: 23, numRuns });
  const lostCommit = database.asksServer ? 'resolved' : 'in doubt';
  assert.deepEqual(seen, new Set(['exact', 'heard', lostCommit, 'left early', 'overlapped']));
}
