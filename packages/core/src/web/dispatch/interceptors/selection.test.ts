import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { Diagnostics } from '../../../base/errors/startup-error.js';
import { Interceptor, UseInterceptors } from './interceptor.js';
import { InterceptorSelection } from './selection.js';

function interceptor(options) {
  @Interceptor(options)
  class Guard {
    before() {}
  }
  return Guard;
}

const word = fc.constantFrom('a', 'b', 'ab');
const pathOf = (segments) => `/${segments.map((text, index) => text ?? `:v${index}`).join('/')}`;

it("selects a guard exactly where the request lies under its path, however the route's pattern is written", () => {
  const request = fc.array(fc.record({ text: word, isVariable: fc.boolean() }), { maxLength: 4 });
  const prefix = fc.array(fc.option(word), { maxLength: 3 });
  const property = fc.property(request, prefix, fc.nat(5), (segments, guarded, restAt) => {
    const written = segments.map(({ text, isVariable }) => (isVariable ? null : text));
    const path = pathOf(restAt < written.length ? [...written.slice(0, restAt), '*rest'] : written);
    const Guard = interceptor({ path: pathOf(guarded) });
    const selection = new InterceptorSelection([Guard], '', new Diagnostics());
    const met = selection.at({ path, controller: class {}, handler: 'get' }, pathOf(segments.map(({ text }) => text)));
    const isUnder = guarded.every((text, at) => at < segments.length && (text === null || text === segments[at].text));
    assert.deepEqual(met, isUnder ? [Guard] : []);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it('takes a path with or without the root path', () => {
  const guards = [interceptor({ path: '/admin' }), interceptor({ path: '/v1/admin' })];
  const selection = new InterceptorSelection(guards, '/v1', new Diagnostics());
  assert.deepEqual(selection.at({ path: '/v1/admin', controller: class {}, handler: 'get' }, '/v1/admin'), guards);
});

it('sorts by order, and applies a named guard outside its own path', () => {
  const [late, early, named] = [{ order: 1 }, { order: -1 }, { path: '/:kind/other' }].map(interceptor);
  @UseInterceptors(named)
  class Api {}
  const selection = new InterceptorSelection([late, early, named], '', new Diagnostics());
  assert.deepEqual(selection.at({ path: '/a/:b', controller: Api, handler: 'get' }, '/a/b'), [early, named, late]);
});
