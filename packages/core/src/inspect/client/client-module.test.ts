import assert from 'node:assert/strict';
import { it } from 'node:test';
import { transform } from 'esbuild';
import { z } from 'zod';
import { EventStream, GetMapping, PostMapping, RequestPart, RestController } from '../../index.js';
import { described } from '../../web/contract/described.fixture.js';
import { clientModule } from './client-module.js';
import { RESERVED_NAMES } from './reserved-names.js';
import { API_TYPES, RUNTIME } from './runtime-text.generated.js';

const Tick = z.object({ at: z.date() }).meta({ id: 'Route' });

async function* once(data) {
  yield { data };
}

@RestController()
class Shop {
  @PostMapping('/photos', { consumes: 'multipart/form-data; v=1' }) first(@RequestPart('photo', z.file()) photo) {
    return [1, photo.size];
  }
  @PostMapping('/photos', { consumes: 'multipart/form-data; v=2' }) second(@RequestPart('photo', z.file()) photo) {
    return [2, photo.size];
  }
  @PostMapping('/plain') plain(@RequestPart('photo', z.file()) photo) {
    return [0, photo.size];
  }
  @GetMapping('/declared', { returns: Tick }) declared(): EventStream {
    return new EventStream(once({ at: new Date(0) }));
  }
  @GetMapping('/undeclared', { returns: Tick }) undeclared() {
    return new EventStream(once({ at: new Date(0) }));
  }
  @GetMapping('/text') text() {
    return new EventStream(once('12'));
  }
}

async function clientOf(t, options = {}) {
  const { app, api } = await described(t, Shop);
  const { code } = await transform(clientModule(api), { loader: 'ts' });
  const { createClient } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  return createClient({ baseUrl: '', fetch: app.fetch, ...options });
}

it('an upload reaches its route, with a content-type among the shared headers', async (t) => {
  const { shop } = await clientOf(t, { headers: { 'content-type': 'application/json' } });
  for (const [at, upload] of [shop.plain, shop.first, shop.second].entries()) {
    assert.deepEqual((await upload({ body: { photo: new Blob(['abc']) } })).body, [at, 3]);
  }
});

it('events have the values that `returns` describes, even if the route does not declare the stream', async (t) => {
  const { shop } = await clientOf(t);
  const dataOf = async (call) => {
    const all = [];
    for await (const { data } of (await call()).body) all.push(data);
    return all;
  };
  assert.deepEqual(await dataOf(shop.declared), [{ at: new Date(0) }]);
  assert.deepEqual(await dataOf(shop.undeclared), [{ at: new Date(0) }]);
  assert.deepEqual(await dataOf(shop.text), ['12']);
});

it('the module imports nothing, and exports only its API and the schemas', async (t) => {
  const source = clientModule((await described(t, Shop)).api);
  assert.doesNotMatch(source, /^import /m);
  assert.equal(
    [...source.matchAll(/^export \w+ (\w+)/gm)].map(([, name]) => name).join(' '),
    'Problem RouteSchema ClientOptions CallOptions Reply ServerEvent SuccessStatus FailureStatus createClient Client',
  );
});

it("the runtime uses no name that a schema's type may have", () => {
  const code = (API_TYPES + RUNTIME).replace(/\/\*\*[^]*?\*\/|\/\/.*|'[^'\n]*'/g, '');
  const used = new Set(code.match(/\b[A-Z]\w*/g));
  assert.ok(used.has('FormData'));
  assert.deepEqual(
    [...used].filter((name) => !RESERVED_NAMES.includes(name)),
    [],
  );
});
