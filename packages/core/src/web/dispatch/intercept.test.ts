import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { afterStep, beforeStep, takeCompletable } from './intercept.js';
import { stepContext } from './steps.fixture.js';

const failure = new Error('The guard failed.');
const verdicts = {
  pass: () => undefined,
  admit: () => true,
  deny: () => false,
  answer: () => 'own',
  throw: () => assert.fail(failure),
};
const guards = fc.array(
  fc.record({ verdict: fc.constantFrom(...Object.keys(verdicts)), async: fc.boolean(), applies: fc.boolean() }),
  { maxLength: 5 },
);

function model(all) {
  const applying = all.flatMap((guard, index) => (guard.applies ? [{ ...guard, index }] : []));
  const stopper = applying.find(({ verdict }) => verdict !== 'pass' && verdict !== 'admit');
  const entered = applying.filter(({ index }) => index <= (stopper?.index ?? Infinity)).map(({ index }) => index);
  const outside = entered.filter((index) => index !== stopper?.index);
  const answers = stopper === undefined || stopper.verdict === 'answer';
  return {
    events: [
      ...entered.map((index) => `before ${index}`),
      ...(stopper ? [] : ['handler']),
      ...(answers ? outside.toReversed().map((index) => `after ${index}`) : []),
      ...entered.toReversed().map((index) => `complete ${index}`),
    ],
    outcome: { answer: 'own', deny: 403, throw: failure }[stopper?.verdict] ?? 'handled',
  };
}

it('runs the hooks of any chain in order, and nothing inside an interceptor that stops the request', async () => {
  const property = fc.asyncProperty(guards, async (all) => {
    const events = [];
    const sources = all.map(({ verdict, async, applies }, index) => {
      const hook =
        (name, give = () => {}) =>
        () => {
          events.push(`${name} ${index}`);
          return async ? Promise.resolve().then(give) : give();
        };
      const interceptor = {
        before: hook('before', verdicts[verdict]),
        after: hook('after'),
        complete: hook('complete'),
      };
      return () => (applies ? interceptor : undefined);
    });
    const ctx = stepContext();
    const answer = afterStep((_, result) => ctx.settle({ result }));
    const handler = () => {
      events.push('handler');
      answer(ctx, 'handled');
    };
    try {
      beforeStep(sources, handler, answer)(ctx);
    } catch (error) {
      ctx.settle({ error });
    }
    const { result, error } = await ctx.outcome;
    for (let next = takeCompletable(ctx); next !== undefined; next = takeCompletable(ctx)) next.complete();
    assert.deepEqual({ events, outcome: result ?? error.status ?? error }, model(all));
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

it('does not go on to the handler if the request was answered while a guard thought', async () => {
  const ctx = stepContext();
  const verdict = Promise.resolve(true);
  let handled = false;
  beforeStep([() => ({ before: () => verdict })], () => (handled = true), assert.fail)(ctx);
  ctx.state = 'answered';
  await new Promise(setImmediate);
  assert.equal(handled, false);
});
