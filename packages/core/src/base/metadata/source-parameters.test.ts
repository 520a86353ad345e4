import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sourceParameters } from './source-parameters.js';

const spell = (fn: Function) =>
  sourceParameters(fn)
    ?.map(({ name, hasDefault, rest }) => `${rest ? '...' : ''}${name ?? '?'}${hasDefault ? '=' : ''}`)
    .join(' ');
const evaluate = (source: string) => new Function(`return ${source}`)();

test('reads the parameters of every kind of method', () => {
  const cases = {
    'm() {}': '',
    'm(a,$b,\n c,) {}': 'a $b c',
    'async *m(a, b) {}': 'a b',
    'async(a) {}': 'a',
    'class(a = 1) {}': 'a=',
    '[String("x(y)")](a) {}': 'a',
    '"quoted (z) {"(a) {}': 'a',
    'm(/* x, */ a, // y)\n b) {}': 'a b',
    'm(a = f(1, ")"), b = /[,)]/, c) {}': 'a= b= c',
    'm({ a }, [b] = [], ...c) {}': '? ?= ...c',
    'm(größe) { return super.m(); }': 'größe',
    'm: (a, b = 1) => a': 'a b=',
    'm: a => a': 'a',
    'm: async function named(a) {}': 'a',
  };
  for (const [source, expected] of Object.entries(cases)) {
    assert.equal(spell(Object.values<Function>(evaluate(`{ ${source} }`))[0]!), expected, source);
  }
});

test('reads methods that lean on their class and module', () => {
  class Holder {
    #count = 0;
    method(step = 1) {
      return [this.#count + step, import.meta.url];
    }
    #hidden(a = 1) {
      return a;
    }
    hidden = this.#hidden;
  }
  assert.equal(spell(Holder.prototype.method), 'step=');
  assert.equal(spell(new Holder().hidden), 'a=');
});

test("reads a class's own constructor and no other", () => {
  const cases = {
    'class A { a; #b; constructor(a, b) {} }': 'a b',
    'class { constructor() {} }': '',
    'class extends Object { m() { return "constructor(x) {"; } constructor(a = 1, b) { super(); } }': 'a= b',
    'class { m() { return class { constructor(inner) {} }; } }': undefined,
    'class extends (class { constructor(base) {} }) {}': undefined,
    'class extends class { constructor(base) {} } {}': undefined,
    'class { static constructor(a) {} }': undefined,
    'class A {}': undefined,
  };
  for (const [source, expected] of Object.entries(cases)) assert.equal(spell(evaluate(source)), expected, source);
});

test('knows nothing of a function without source', () => {
  assert.equal(sourceParameters(Map), undefined);
  assert.equal(sourceParameters(((a: number) => a).bind(null)), undefined);
});
