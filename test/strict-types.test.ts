import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { root } from './support/process.fixture.js';

/** Compiles a program, and gives the lines that have errors. Declarations are on, since a library must be able to name its exports. */
function refusedLines(t, lines, types) {
  const folder = join(root, 'build', 'strict-types');
  rmSync(folder, { recursive: true, force: true });
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(root, join(folder, 'node_modules/tymbal'));
  const compilerOptions = {
    noEmit: true,
    declaration: true,
    isolatedDeclarations: false,
    noUnusedLocals: false,
    noUnusedParameters: false,
    types,
  };
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: '../../tsconfig.base.json', compilerOptions }),
  );
  writeFileSync(join(folder, 'main.ts'), lines.join('\n'));
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  const { stdout } = spawnSync(process.execPath, [compiler, '-p', folder], { encoding: 'utf8' });
  const errors = stdout.split('\n').filter((line) => /^\S/.test(line));
  return [...new Set(errors.map((error) => lines[/main\.ts\((\d+),/.exec(error)?.[1] - 1] ?? error))];
}

function check(t, right, wrong) {
  const lines = [...right, ...wrong];
  assert.deepEqual(refusedLines(t, lines, ['node', 'tymbal/strict']), wrong);
  assert.deepEqual(refusedLines(t, lines, ['node']), []);
}

it('tymbal/strict refuses a custom parameter that cannot hold its value, and no other', (t) => {
  const bind = (value, parameter) =>
    `{ const D = createParamDecorator(() => given<${value}>()); class C { m(first: symbol, @D() p: ${parameter}) {} } }`;
  const right = [
    "import { createParamDecorator, Ctx } from 'tymbal';",
    'declare function given<T>(): T; interface User { id: number; name: string } interface Tree { children: Tree[]; size: number }',
    'export const Who = createParamDecorator(() => given<User>()), Text = createParamDecorator((ctx, name: string) => ctx.header(name));',
    bind('User', 'User'),
    bind('Promise<User>', 'User'),
    bind('User | undefined', 'User'),
    bind('string | string[]', 'string'),
    bind('string', "'a' | 'b'"),
    bind('string', "string & { brand: 'id' }"),
    bind('User', '{ id: number }'),
    bind('{ id: number | null; role: string }', 'User'),
    bind('Record<string, unknown>', 'User'),
    bind('object', 'User'),
    bind('unknown', 'User'),
    bind('any', 'User'),
    bind('never', 'User'),
    bind('User', 'unknown'),
    bind('readonly User[]', 'User[]'),
    bind('Tree', '{ children: Tree[]; name: string }'),
    "class Generic<T, U extends User> { m(@Who() a: T, @Who() b: U, @Text('a') c?: string, @Text('a') d = 'x') {} }",
    "const Named = createParamDecorator<[string]>((ctx, name) => name.length); class Explicit { m(@Named('a') p: number) {} }",
    'const plain: () => ParameterDecorator = Who; let either = Who(); either = Ctx();',
    "const Both = (): ParameterDecorator => (target, key, index) => { for (const one of [Who(), Text('a'), Ctx()]) one(target, key, index); };",
    'function make<T>(value: T) { const D = createParamDecorator(() => value); class C { m(@D() p: T) {} } const d: ParameterDecorator = D(); }',
  ];
  const wrong = [
    bind('string', 'number'),
    bind('string | undefined', 'number'),
    bind('Promise<string>', 'number'),
    bind('User', 'string'),
    bind('string', 'User'),
    bind('User', 'Date'),
    bind('User', '() => User'),
    bind('User', 'User[]'),
    bind('User', '{ id: string }'),
    bind('string[]', 'number[]'),
    'class Optional { m(@Who() p?: string) {} }',
  ];
  check(t, right, wrong);
});

it('tymbal/strict refuses an override that cannot stand for its token, and no other', (t) => {
  const replace = (fake) => `void createTestApp({ overrides: [[Clock, { hour: () => 9 }], [Mailer, ${fake}]] });`;
  const right = [
    "import { mock } from 'node:test'; import { createApp, type Class } from 'tymbal'; import { createTestApp, type TestAppOptions } from 'tymbal/testing';",
    'abstract class Clock { abstract hour(): number }',
    'declare class Mailer { private secret: string; readonly port: 25; send(to: string): Promise<{ id: number; at: Date }>; close(): void; find(id: number): number; find(id: string): string; kind(id: number): { id: number }; kind(id: string): string; kind(): Date; load<T>(key: string): T }',
    'declare class FakeMailer { private secret: number; sent: string[]; send(to: string): Promise<{ id: number }> }',
    'class Poller { private tick() {} } void createTestApp({ overrides: [[Poller, { tick() {} }]] });',
    replace('new Mailer()'),
    replace('new FakeMailer()'),
    replace('{}'),
    replace('null'),
    replace('42 as unknown'),
    replace('{ port: 26 }'),
    replace('{ send: async () => {}, sent: [] }'),
    replace('{ send: (to: string) => ({ id: 1 }) }'),
    replace("{ send() { throw new Error('down'); } }"),
    replace("{ close() {}, send: () => 'sent' }"),
    'declare class Hello { greet(): string } void createTestApp({ overrides: [[Hello, { greet: () => ({ fake: true }) }]] });',
    replace('{ send: mock.fn() }'),
    replace('{ send: mock.fn(async (to: string) => ({ id: 1 })) }'),
    replace('{ close: () => [].length }'),
    replace('{ kind: (id: number) => ({ id, extra: true }) }'),
    replace('{ find: (id: number) => id, load: () => 1 }'),
    "void createTestApp({ overrides: [['name', 1], [Symbol(), 'a']] });",
    'void createTestApp(); void createTestApp({ overrides: [] }); void createTestApp(createApp());',
    'void createTestApp({ overrides: new Map<Class, object>([[Clock, {}]]) });',
    'const pairs: [typeof Clock | typeof Mailer, { hour(): number } | FakeMailer][] = []; void createTestApp({ overrides: pairs });',
    "const start = (options?: TestAppOptions) => [createTestApp(options), createTestApp({ ...options, mount: { '/': (request) => new Response(request.url) } })];",
    'const forward = (options: Parameters<typeof createTestApp>[1]) => createTestApp(createApp(), options);',
    'const typed: (options: TestAppOptions) => unknown = createTestApp;',
    'function one<T>(token: Class<T>, fake: Partial<T>) { return createTestApp({ overrides: [[token, fake]] }); }',
    'function two<F>(fake: F) { return createTestApp({ overrides: [[Mailer, fake]] }); }',
    'function three<O extends TestAppOptions>(options: O) { return createTestApp(options); }',
    "function four<P extends NonNullable<TestAppOptions['overrides']>>(overrides: P) { return createTestApp({ overrides }); }",
  ];
  const wrong = [
    replace('42'),
    replace('FakeMailer'),
    replace('{ hour: () => 9 }'),
    replace('{ sned: async () => {} }'),
    replace('{ send: 1 }'),
    replace("{ port: 'a' }"),
    replace("{ send: async () => ({ id: 'a' }) }"),
    replace('{ send: async (to: number) => {} }'),
    replace('{ close() {}, send: () => 7 }'),
    "void createTestApp(createApp(), { overrides: [[Clock, { hour: () => 'nine' }]] });",
    "void createTestApp({ overrides: [[Clock, {}], ['name', 1], [Clock, { hour: 9 }]] });",
    'const kept = [[Clock, { hour: 9 }]] as const; void createTestApp({ overrides: kept });',
    "void createTestApp({ overrides: [[Clock, { hour: mock.fn(() => 'nine') }]] });",
  ];
  check(t, right, wrong);
});
