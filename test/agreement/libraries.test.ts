import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { toStandardJsonSchema as described } from '@valibot/to-json-schema';
import { type } from 'arktype';
import {
  Component,
  GetMapping,
  PostMapping,
  RequestBody,
  RequestParam,
  RequestParams,
  RestController,
  Value,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import * as v from 'valibot';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod/v3';

const lastFour = (card) => card.slice(-4);
const notBanned = async (name) => name !== 'banned';

const libraries = {
  valibot: {
    order: described(
      v.object({
        n: v.pipe(v.number(), v.minValue(1)),
        tags: v.optional(v.array(v.string()), []),
        due: v.optional(v.date()),
      }),
    ),
    optional: described(v.optional(v.number())),
    list: described(v.array(v.object({ n: v.number() }))),
    user: described(
      v.object({
        id: v.nonNullable(v.nullable(v.number())),
        role: v.optional(v.string(), 'reader'),
        pets: v.nonOptional(v.optional(v.array(v.object({ name: v.string() })))),
      }),
    ),
    masked: described(v.object({ id: v.number(), card: v.pipe(v.string(), v.transform(lastFour)) })),
  },
  arktype: {
    order: type({ n: 'number >= 1', tags: type('string[]').default(() => []), 'due?': 'Date' }),
    optional: type('number | undefined'),
    list: type({ n: 'number' }).array(),
    user: type({ id: 'number', role: 'string = "reader"', pets: type({ name: 'string' }).array() }),
    masked: type({ id: 'number', card: type('string').pipe(lastFour).to('string') }),
  },
  'zod/mini': {
    order: mini.object({
      n: mini.number().check(mini.gte(1)),
      tags: mini._default(mini.array(mini.string()), []),
      due: mini.optional(mini.date()),
    }),
    optional: mini.optional(mini.number()),
    list: mini.array(mini.object({ n: mini.number() })),
    user: mini.object({
      id: mini.number(),
      role: mini._default(mini.string(), 'reader'),
      pets: mini.array(mini.object({ name: mini.string() })),
    }),
    masked: mini.object({ id: mini.number(), card: mini.pipe(mini.string(), mini.transform(lastFour)) }),
  },
};

async function start(t, options) {
  const app = await createTestApp({ logger: false, ...options });
  t.after(() => app.close());
  const call = async (target, json) => {
    const response = await app.fetch(target, { json });
    const body = await response.json();
    return response.ok ? body : [response.status, ...(body.errors ?? []).map((one) => `${one.in} ${one.path}`)];
  };
  return { app, call };
}

for (const [name, { order, optional, list, user, masked }] of Object.entries(libraries)) {
  @RestController()
  class Routes {
    @PostMapping('/body') body(@RequestBody(order) given) {
      return { ...given, isDate: given.due instanceof Date };
    }
    @GetMapping('/params') params(@RequestParams(order) given) {
      return given;
    }
    @GetMapping('/one') one(@RequestParam('n', optional) n, @RequestParam('rows', list) rows) {
      return { n, rows };
    }
    @PostMapping('/list') list(@RequestBody(list) _given) {}
    @PostMapping('/user', { returns: user }) user(@RequestBody() given: unknown) {
      return given;
    }
    @PostMapping('/masked', { returns: masked }) masked(@RequestBody() given: unknown) {
      return given;
    }
  }

  @Component()
  class Shop {
    constructor(@Value('shop', order) readonly settings) {}
  }

  for (const executor of ['event-loop', 'pool']) {
    describe(`${name} on ${executor}`, () => {
      it('binds JSON and text, with the usual problems', async (t) => {
        const { call } = await start(t, { components: [Routes], executor });
        assert.deepEqual(await call('/body', { n: 2, due: '2026-01-02' }), {
          n: 2,
          tags: [],
          due: '2026-01-02T00:00:00.000Z',
          isDate: true,
        });
        assert.deepEqual(await call('/body', { n: 0, tags: [1] }), [400, 'body n', 'body tags.0']);
        assert.deepEqual(await call('/body', { n: '2' }), [400, 'body n']);
        assert.deepEqual(await call('/params?n=2&tags=a'), { n: 2, tags: ['a'] });
        assert.deepEqual(await call('/params?n=x'), [400, 'query n']);
        assert.deepEqual(await call('/one?rows[0][n]=1'), { rows: [{ n: 1 }] });
        assert.deepEqual(await call('/one?n=3&rows[0][n]=1'), { n: 3, rows: [{ n: 1 }] });
        assert.deepEqual(await call('/one?rows[0].n=1'), { rows: [{ n: 1 }] });
        assert.deepEqual(await call('/one'), [400, 'query rows']);
        assert.equal((await call('/list', Array(50_000).fill({}))).length, 101);
      });

      it('filters results, fills defaults and runs transforms', async (t) => {
        const { call } = await start(t, { components: [Routes], executor });
        assert.deepEqual(await call('/user', { id: 1, hash: 'x', pets: [{ name: 'a', hash: 'x' }] }), {
          id: 1,
          role: 'reader',
          pets: [{ name: 'a' }],
        });
        assert.deepEqual(await call('/user', { hash: 'x' }), { role: 'reader' });
        assert.deepEqual(await call('/masked', { id: 1, card: '4111222233334444', hash: 'x' }), {
          id: 1,
          card: '4444',
        });
        assert.doesNotMatch(JSON.stringify(await call('/masked', { card: '4111222233334444' })), /4111/);
      });
    });
  }

  it(`${name} reads configuration, and does not quote a bad value`, async (t) => {
    const { app } = await start(t, { components: [Shop], config: { args: ['--shop.n=2', '--shop.tags=a,b'] } });
    assert.deepEqual({ ...app.get(Shop).settings }, { n: 2, tags: ['a', 'b'] });
    await assert.rejects(
      start(t, { components: [Shop], config: { args: ['--shop.n=-777'] } }),
      ({ message }) => /shop\.n/.test(message) && !message.includes('777'),
    );
  });
}

const undescribed = {
  'zod/v3': z3.object({ name: z3.string().refine(notBanned), n: z3.coerce.number().default(1) }),
  'bare valibot': v.objectAsync({
    name: v.pipeAsync(v.string(), v.checkAsync(notBanned)),
    n: v.optional(v.pipe(v.unknown(), v.transform(Number)), 1),
  }),
};

for (const [name, schema] of Object.entries(undescribed)) {
  it(`${name} validates, and is refused in returns`, async (t) => {
    @RestController()
    class Routes {
      @PostMapping('/body') body(@RequestBody(schema) given) {
        return given;
      }
      @GetMapping('/params') params(@RequestParams(schema) given) {
        return given;
      }
    }
    @RestController()
    class Leaky {
      @GetMapping('/', { returns: schema }) get() {}
    }
    const { call } = await start(t, { components: [Routes] });
    assert.deepEqual(await call('/body', { name: 'a', other: 1 }), { name: 'a', n: 1 });
    assert.deepEqual(await call('/body', { name: 'banned' }), [400, 'body name']);
    assert.deepEqual(await call('/params?name=a&n=2'), { name: 'a', n: 2 });
    await assert.rejects(
      start(t, { components: [Leaky] }),
      /Leaky.get: in returns, this \w+ schema gives no Standard JSON Schema/,
    );
  });
}

it('a forbidden field is dropped, and a schema that would filter nothing is refused', async (t) => {
  const Named = v.object({ n: v.string() });
  const serve = (returns) => {
    @RestController()
    class Routes {
      @GetMapping('/', { returns }) get() {
        return { n: 'a', pw: 'secret' };
      }
    }
    return start(t, { components: [Routes] });
  };
  for (const returns of [
    type({ n: 'string', 'pw?': 'never' }),
    type({ n: 'string', 'pw?': 'undefined' }),
    ...[v.never(), v.undefined()].map((none) => described(v.object({ n: v.string(), pw: v.optional(none) }))),
    described(v.pipe(v.unknown(), Named)),
  ])
    assert.deepEqual(await (await serve(returns)).call('/'), { n: 'a' });
  await assert.rejects(serve(described(v.set(Named))), /Declare a set as an array/);
});
