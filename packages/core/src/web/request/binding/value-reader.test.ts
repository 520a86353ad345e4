import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { binderOf, form, json, refuses, single } from './binding.fixture.js';
import { CookieValue, PathVariable, RequestHeader, RequestParam, RequestParams } from './decorators.js';

async function query(schema, type) {
  const bind = await single(schema ? RequestParam('k', schema) : RequestParam('k'), type);
  return (text) => bind({ query: text });
}

test('text becomes what the schema wants, alone or in an object', async () => {
  for (const [schema, text, expected] of [
    [z.int(), 'k=7', 7],
    [mini.optional(mini.int()), 'k=7', 7],
    [z.string(), 'k=0042', '0042'],
    [z.string().optional(), 'k=', ''],
    [z.coerce.boolean(), 'k=false', false],
    [z.stringbool(), 'k=no', false],
    [z.bigint(), 'k=9007199254740993', 9007199254740993n],
    [z.date(), 'k=2026-03-04', new Date('2026-03-04T00:00Z')],
    [z.literal([1, 2]), 'k=2', 2],
    [z.literal(true), 'k=on', true],
    [z.enum({ Low: 0, High: 1 }), 'k=1', 1],
    [z.enum(['a']).optional(), 'k=', undefined],
    [z.int().nullable(), 'k=', null],
    [z.int().default(5), 'k=', 5],
    [z.int().default(5), '', 5],
    [z.int().default(5).optional(), '', 5],
    [z.int().catch(3), 'k=x', 3],
    [z.union([z.int(), z.literal('all')]), 'k=all', 'all'],
    [z.union([z.int(), z.string()]), 'k=4', 4],
    [z.array(z.int()), 'k=1', [1]],
    [z.array(z.int()), 'k=1&k=2', [1, 2]],
    [z.array(z.int()).default([]), 'k=', []],
    [z.array(z.string()), 'k[]=a&k%5B%5D=b,c', ['a', 'b,c']],
    [z.set(z.int()), 'k=1&k=1', new Set([1])],
    [z.tuple([z.int(), z.boolean()]), 'k=1&k=1', [1, true]],
    [z.int().transform((n) => n * 2), 'k=4', 8],
    [z.preprocess((text) => text.split(','), z.array(z.int())), 'k=1,2', [1, 2]],
    ...[z.number(), z.boolean(), z.date()].flatMap((one) => ['', 'k=', 'k'].map((t) => [one.optional(), t, undefined])),
  ]) {
    assert.deepEqual((await query(schema))(text), expected, text);
    const whole = await single(RequestParams(z.object({ k: schema })));
    assert.deepEqual(whole({ query: text }).k, expected, `${text} in an object`);
  }
});

test('a single value may be neither repeated nor absent', async () => {
  const kinds = [[z.int()], [z.string()], [z.coerce.string()], [z.enum(['1'])], [z.literal(1)], [z.date()]];
  for (const [schema, type] of [...kinds, [z.union([z.int(), z.string()])], [undefined, String], [undefined, Number]]) {
    const bind = await query(schema, type);
    refuses(() => bind('k=1&k=2'), /^query:k .*more than once/);
    if (!schema?.def.coerce) refuses(() => bind(''), /^query:k A value is required$/);
  }
  const whole = await single(RequestParams(z.object({ a: z.int(), b: z.string(), c: z.array(z.int()) })));
  refuses(() => whole({}), /^query:a A value is required\nquery:b A value is required\nquery:c A value is required$/);
});

test('escapes are decoded once, and broken ones refused', async () => {
  const bind = await query(undefined, String);
  assert.equal(bind('&&x&k=a+b%2B%26%2525=%C3%A9'), 'a b+&%25=é');
  refuses(() => bind('k=%zz'), /broken percent escape/);
  refuses(() => bind('k=%ff'), /not valid UTF-8/);
  assert.equal(bind('a&'.repeat(999) + 'k=1'), '1');
  refuses(() => bind('a&'.repeat(1000) + 'k=1'), /more than 1000/);
});

test('each source is read, and all problems are listed together', async () => {
  class Controller {
    run(id: number, @RequestHeader() maxAge: number, @CookieValue('on') flag: boolean, page: number = 1) {
      return [id, maxAge, flag, page];
    }
  }
  const bind = await binderOf(Controller, { pathVariables: ['other', 'id'] });
  const good = { pathValues: ['x', '5'], headers: { 'max-age': '9', cookie: 'a=%; on=y%65s' } };
  assert.deepEqual(bind({ ...good, query: 'page=' }), [5, 9, true, undefined]);
  assert.deepEqual(bind({ ...good, ...form('page=3') }), [5, 9, true, 3]);
  assert.deepEqual(bind({ ...good, ...form('page=3'), query: 'page=2' }), [5, 9, true, 2]);
  assert.deepEqual(bind({ ...good, ...json('{broken') }), [5, 9, true, undefined]);
  refuses(
    () => bind({ pathValues: ['x', 'y'], ...form('page=z') }),
    /^path:id.*\nheader:max-age.*\ncookie:on.*\nform:page/,
  );
  assert.equal(bind.binder.body.need, 'whole');
  assert.equal((await binderOf(Controller, { method: 'GET' })).binder.body.need, 'nothing');
});

test('a path value is not decoded again, and a header list splits at commas', async () => {
  assert.equal((await single(PathVariable('p'), String, { pathVariables: ['p'] }))({ pathValues: ['a+%41'] }), 'a+%41');
  const tags = await single(RequestHeader('If-Match', z.array(z.string())));
  assert.deepEqual(tags({ headers: { 'if-match': '"a,b", W/"c",' } }), ['"a,b"', 'W/"c"']);
});

test('an object takes the query before the form, and says where each problem was', async () => {
  const bind = await single(RequestParams(z.looseObject({ a: z.int(), b: z.int() })));
  assert.deepEqual(bind({ query: 'a=1&__proto__[]=x', ...form('a=9&b=2') }), { a: 1, b: 2 });
  refuses(() => bind({ query: 'a=x', ...form('b=y') }), /^query:a .*\nform:b /);
});

test('Params converts on demand', async () => {
  const params = (await single(RequestParams()))({ query: 'n=1.5&e=&k=1&k=2&__proto__=p', ...form('b=off&n=2') });
  assert.deepEqual([params.getNumber('n'), params.getBoolean('b', true), params.getString('e', 'x')], [1.5, false, '']);
  assert.deepEqual(
    [params.getInteger('e'), params.getInteger('none', 4), params.has('toString')],
    [undefined, 4, false],
  );
  assert.deepEqual([params.get('k'), params.getAll('k'), params.getAll('none')], ['1', ['1', '2'], []]);
  assert.equal([...params].join(' '), 'n,1.5 e, k,1 k,2 __proto__,p b,off');
  assert.deepEqual(params.toJSON(), { n: '1.5', e: '', k: ['1', '2'], b: 'off' });
  refuses(() => params.getInteger('n'), /^query:n Expected an integer/);
  refuses(() => params.getNumber('b'), /^form:b/);
  refuses(() => params.getString('k'), /more than once/);
});
