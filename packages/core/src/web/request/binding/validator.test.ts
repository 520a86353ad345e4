import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { binderOf, form, json, refuses, single } from './binding.fixture.js';
import { createParamDecorator, Ctx, RequestBody } from './decorators.js';

const day = '2026-03-04';
const date = new Date('2026-03-04T00:00:00Z');
const body = (schema, options) => single(RequestBody(schema), Object, options);

test('JSON strings become dates and bigints at any depth', async () => {
  const Tree = z.object({
    at: z.date(),
    get children() {
      return z.array(Tree).optional();
    },
  });
  const Chain = z.lazy(() => z.union([z.bigint(), z.array(Chain)]));
  const endless = () => z.object({ at: z.date(), next: z.lazy(endless).optional() });
  const Tagged = z.discriminatedUnion('is', [
    z.object({ is: z.literal('text'), at: z.string() }),
    z.object({ is: z.literal('date'), at: z.date() }),
  ]);
  for (const [schema, sent, expected] of [
    [Tree, { at: day, children: [{ at: day }] }, { at: date, children: [{ at: date }] }],
    [Chain, ['1', ['9007199254740993']], [1n, [9007199254740993n]]],
    [endless(), { at: day, next: { at: day } }, { at: date, next: { at: date } }],
    [
      z.array(Tagged),
      [
        { is: 'text', at: day },
        { is: 'date', at: day },
      ],
      [
        { is: 'text', at: day },
        { is: 'date', at: date },
      ],
    ],
    [z.record(z.string(), z.date().nullable()), { a: day, b: null }, { a: date, b: null }],
    [z.tuple([z.string(), z.literal(2n)], z.date()), [day, '2', day], [day, 2n, date]],
    [z.object({ a: z.date() }).and(z.object({}).catchall(z.date())), { a: day }, { a: date }],
    [z.object({ a: z.date().default(date), b: z.date().optional() }), {}, { a: date }],
    [z.object({ a: z.date().transform((at) => at.getTime()) }), { a: day }, { a: date.getTime() }],
    [z.array(z.codec(z.string(), z.date(), { decode: () => date, encode: String })), ['any'], [date]],
  ]) {
    assert.deepEqual((await body(schema))(json(sent)), expected);
  }
});

test('nothing else in JSON is converted, and checks still apply', async () => {
  const bind = await body(z.object({ n: z.int(), big: z.bigint(), loose: z.coerce.bigint(), at: z.date().min(date) }));
  const sent = '{"n":"5","big":9007199254740993,"loose":9007199254740993,"at":"2020-01-01"}';
  refuses(() => bind(json(sent)), /^body:n .*\nbody:big .*string.*\nbody:loose .*string.*\nbody:at Too small/);
  refuses(() => bind(json({ n: 1, big: '1', loose: 1 })), /^body:at .*undefined$/);
  refuses(() => bind(json({ n: 1, big: '1', loose: 1, at: '2026-02-30' })), /^body:at No such date or time exists$/);
});

test('a default is computed for each request', async () => {
  let calls = 0;
  const bind = await body(z.object({ id: z.bigint().default(() => BigInt(++calls)) }));
  assert.equal(bind(json({})).id + 1n, bind(json({})).id);
});

test('a form chooses a branch by a tag that needs converting', async () => {
  const branches = [z.object({ v: z.literal(1), a: z.string() }), z.object({ v: z.literal(2), a: z.int() })];
  const bind = await body(z.discriminatedUnion('v', branches));
  assert.deepEqual(
    [bind(form('v=1&a=07')), bind(form('v=2&a=07'))],
    [
      { v: 1, a: '07' },
      { v: 2, a: 7 },
    ],
  );
  refuses(() => bind(form('v=2&a=x')), /^form:a Expected a decimal number$/);
});

test('the list of problems is cut, however many there are', async () => {
  const bind = await body(z.object({ a: z.array(z.array(z.string())) }), { limits: { problems: 3 } });
  const error = refuses(() => bind(json({ a: [Array(9).fill(0)] })), /^body:a.0.0 /);
  assert.equal(error.errors.length, 3);
  assert.match(error.detail, /first 3/);
  refuses(() => bind(json({ a: [Array(200_000).fill(0)] })), /^body:a.0.0 /);
});

test('callbacks that are synchronous make no promise', async () => {
  const bind = await body(
    z.object({
      a: z
        .string()
        .refine((a) => a !== 'x', 'Taken')
        .transform((a) => a.length),
    }),
  );
  assert.deepEqual(bind(json({ a: 'ab' })), { a: 2 });
  refuses(() => bind(json({ a: 'x' })), /^body:a Taken$/);
});

test('asynchronous callbacks work in every form, and their failures are never unhandled', async () => {
  const free = async (name) => {
    if (name === 'boom') throw new Error('database down');
    await setTimeout(1);
    return name !== 'taken';
  };
  const report = async (name, context) => {
    if (!(await free(name))) context.addIssue({ code: 'custom', message: 'Taken' });
    return name;
  };
  for (const name of [
    z.string().refine(free, 'Taken'),
    z.string().refine((value) => free(value), 'Taken'),
    z
      .string()
      .refine(() => setTimeout(5, true))
      .refine(free, 'Taken'),
    z.string().superRefine(report),
    z.string().transform(report),
    z.string().transform((value, context) => report(value, context)),
    z.custom((value) => free(value), 'Taken'),
  ]) {
    const schema = z.object({ name, at: z.date() });
    const send = (bind, value) => bind(json({ name: value, at: day }));
    await assert.rejects(send(await body(schema), 'boom'), /database down/);
    const bind = await body(schema);
    assert.deepEqual(await send(bind, 'ann'), { name: 'ann', at: date });
    await assert.rejects(send(bind, 'taken'), { errors: [{ in: 'body', path: 'name', message: 'Taken' }] });
  }
  const throwing = await body(z.object({ a: z.string().refine(free), b: z.string().refine(() => assert.fail('bug')) }));
  await assert.rejects(throwing(json({ a: 'boom', b: '' })), /database down|bug/);
  await setTimeout(20);
});

test('custom parameters get their arguments, may be asynchronous, and yield to values from another thread', async () => {
  const Header = createParamDecorator((ctx, name) => ctx.header(name));
  const Later = createParamDecorator(async (ctx) => ctx.header('a') ?? assert.fail('no user'));
  class Controller {
    run(@Header('a') _a, @Later() _b, @Ctx() _ctx, @RequestBody(z.int().optional()) _body) {}
  }
  const bind = await binderOf(Controller);
  const [a, b, ctx] = await bind({ headers: { a: '1' } });
  assert.deepEqual([a, b, ctx.header('a')], ['1', '1', '1']);
  assert.deepEqual(bind({ customValues: [7, 8] }).slice(0, 2), [7, 8]);
  await assert.rejects(bind(json('1.5')), /no user/);
  refuses(() => bind(json('{')), /not valid JSON/);
  await setTimeout(1);
});

test('binding works where code generation is disabled', () => {
  const script = `
    import { z } from '${import.meta.resolve('zod')}';
    import { single, json } from '${import.meta.resolve('./binding.fixture.js')}';
    import { RequestBody } from '${import.meta.resolve('./decorators.js')}';
    const bind = await single(RequestBody(z.object({ id: z.bigint() })));
    console.log(bind(json({ id: '5' })));`;
  const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '--eval', script];
  assert.equal(execFileSync(process.execPath, flags, { encoding: 'utf8' }), '{ id: 5n }\n');
});

test('many wrong values deep in a recursive schema get a short answer', async () => {
  const Tree = z.lazy(() => z.object({ c: z.array(Tree) })).refine((tree) => tree.c.length >= 0);
  const chain = (leaves) => '{"c":['.repeat(100) + Array(leaves).fill(0) + ']}'.repeat(100);
  const bind = await body(Tree);
  assert.equal(refuses(() => bind(json(chain(50_000))), /^body:(c\.0\.){99}c\.0 /).errors.length, 100);
  assert.equal(refuses(() => bind(json(`{"c":[${Array(200).fill(chain(100))}]}`))).errors.length, 100);
});

test('a large valid body passes, however many branches of its unions fail', async () => {
  const Item = z.union([z.object({ a: z.int() }), z.strictObject({ b: z.int() }).and(z.strictObject({ c: z.int() }))]);
  const bind = await body(z.array(Item).refine(async () => true));
  const items = Array(6000).fill({ b: 1, c: 2 });
  assert.deepEqual(await bind(json(items)), items);
});
