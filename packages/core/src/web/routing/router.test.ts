import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { canonicalPath } from './canonical-path.js';
import { parsePattern, shapeOf } from './pattern.js';
import { Router } from './router.js';

function routerOf(...routes) {
  const router = new Router();
  for (const route of routes) router.add(route.split(' ')[0], parsePattern(route.split(' ')[1]), route);
  return router;
}

function match(router, method, path) {
  const values = [];
  const route = router.find(method, path, values);
  return route === undefined ? values : [route, ...values];
}

it('prefers a static segment to a variable, and that to a rest', () => {
  const router = routerOf('GET /a/*rest', 'GET /a/:x', 'GET /a/b');
  assert.deepEqual(match(router, 'GET', '/a/b'), ['GET /a/b']);
  assert.deepEqual(match(router, 'GET', '/a/c'), ['GET /a/:x', 'c']);
  assert.deepEqual(match(router, 'GET', '/a'), ['GET /a/*rest', '']);
});

it('keeps no value of a branch that came to a dead end', () => {
  const router = routerOf('GET /a/:x/end', 'GET /:y/:z/other', 'GET /a/*rest');
  assert.deepEqual(match(router, 'GET', '/a/b/c'), ['GET /a/*rest', 'b/c']);
  assert.deepEqual(match(router, 'GET', '/q/b/c'), []);
});

it('answers HEAD with its own route, then with GET, then with the route for every verb', () => {
  const routes = ['HEAD /a', 'GET /a', 'ALL /a'];
  for (const index of routes.keys()) {
    assert.equal(routerOf(...routes.slice(index)).findExact('HEAD', '/a'), routes[index]);
  }
});

it('decodes values once, and refuses an encoded slash in a rest', () => {
  const router = routerOf('GET /v/:x', 'GET /r/*rest');
  assert.deepEqual(match(router, 'GET', canonicalPath('/v/a%2Fb%2525')), ['GET /v/:x', 'a/b%25']);
  assert.throws(() => match(router, 'GET', '/r/a%2Fb'), { status: 400 });
});

it('lists the verbs of a path', () => {
  const router = routerOf('GET /a/:x', 'PUT /a/b', 'POST /c');
  const all = () => true;
  assert.deepEqual(router.allowed('/a/b', all), ['GET', 'HEAD', 'OPTIONS', 'PUT']);
  assert.deepEqual(
    router.allowed('/a/b', (route) => !route.startsWith('GET')),
    ['OPTIONS', 'PUT'],
  );
  assert.deepEqual(router.allowed('/d', all), []);
});

it('agrees with trying every route in turn', () => {
  const word = fc.constantFrom('a', 'b', 'c');
  const pattern = fc
    .tuple(fc.array(fc.constantFrom('a', 'b', ':'), { maxLength: 3 }), fc.boolean())
    .map(([parts, rest]) => [...parts.map((part, i) => (part === ':' ? `:v${i}` : part)), ...(rest ? ['*'] : [])]);
  const table = fc.uniqueArray(fc.tuple(fc.constantFrom('GET', 'PUT'), pattern), {
    maxLength: 12,
    selector: ([method, parts]) => method + shapeOf(parsePattern(...parts)),
  });
  const rank = (parts) => parts.map((part) => (part === '*' ? 2 : part[0] === ':' ? 1 : 0)).join('');
  const valuesOf = (parts, words) => {
    const fixed = parts.filter((part) => part !== '*');
    const rest = fixed.length < parts.length;
    if (rest ? words.length < fixed.length : words.length !== fixed.length) return undefined;
    if (fixed.some((part, i) => part[0] !== ':' && part !== words[i])) return undefined;
    return [...words.filter((_, i) => fixed[i]?.[0] === ':'), ...(rest ? [words.slice(fixed.length).join('/')] : [])];
  };
  const agrees = (routes, words) => {
    const name = ([method, parts]) => `${method} /${parts.join('/')}`;
    const router = routerOf(...routes.map(name));
    const [best] = routes
      .filter(([method, parts]) => method === 'GET' && valuesOf(parts, words))
      .sort((a, b) => rank(a[1]).localeCompare(rank(b[1])));
    const path = `/${words.join('/')}`;
    assert.deepEqual(match(router, 'GET', path), best ? [name(best), ...valuesOf(best[1], words)] : []);
    assert.equal(router.findExact('GET', path), best && /^0*$/.test(rank(best[1])) ? name(best) : undefined);
  };
  fc.assert(fc.property(table, fc.array(word, { maxLength: 4 }), agrees), { seed: 12, numRuns: 2000 });
});
