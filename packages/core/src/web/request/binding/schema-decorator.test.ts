import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout } from '../../../beans/scratch.fixture.js';

const program = `
import { z } from 'zod';
import * as mini from 'zod/mini';
import { CookieValue, PathVariable, RequestBody, RequestParam } from '../../packages/core/dist/web/request/binding/decorators.js';
import { EventListener } from '../../packages/core/dist/features/events/events.js';
import * as v from 'valibot';
import { type } from 'arktype';
import { z as z3 } from 'zod/v3';
const User = z.object({ name: z.string(), age: z.int().default(0) });
export class Controller<Entity extends { name: string }> {
  exact(@PathVariable('id', z.int()) id: number, @RequestBody(User) user: z.infer<typeof User>) {}
  optional(@RequestParam(z.int().optional()) a?: number, @RequestParam(mini.int()) b?: number) {}
  defaulted(@RequestParam(z.int().optional()) a = 1, @RequestParam(z.int()) b: number) {}
  wider(@RequestParam(z.enum(['a'])) a: string | null, @RequestBody(User) b: { name: string }) {}
  open(@RequestBody(User) a: unknown, @RequestBody(z.any()) b: number, @RequestParam() c: Date) {}
  transformed(@RequestParam(z.string().transform(Number)) a: number) {}
  private hidden(@RequestParam(z.int()) a: number) {}
  protected shared(@RequestParam(z.int()) a: number) {}
  generic<T extends string>(@RequestParam(z.string()) a: T) {}
  ofClass(@RequestBody(User) a: Entity) {}
  besideGeneric(@RequestParam(z.int()) a: string) {} // wrong
}
class Placed { id = 1; }
export class Listeners {
  @EventListener(Placed) exact(event: Placed) {}
  @EventListener(Placed) async wider(event: object, more?: number) {}
  @EventListener(Placed) none() {}
  @EventListener(Placed) other(event: Date) {} // wrong
  @EventListener(Placed) narrower(event: Placed & { sku: string }) {} // wrong
}
export class Others {
  fit(@RequestParam(v.number()) a: number, @RequestParam(type('number')) b: number, @RequestParam(z3.number()) c: number) {}
  valibot(@RequestParam(v.number()) a: string) {} // wrong
  ark(@RequestParam(type('number')) a: string) {} // wrong
  three(@RequestParam(z3.number()) a: string) {} // wrong
}
export class Plain {
  scalar(@PathVariable('id', z.int()) id: string) {} // wrong
  second(a: number, @CookieValue(z.string()) b: number) {} // wrong
  absent(@RequestParam(z.int().optional()) a: number) {} // wrong
  optional(@RequestParam(z.int()) a?: string) {} // wrong
  field(@RequestBody(User) a: { name: string; email: string }) {} // wrong
  input(@RequestParam(z.string().transform(Number)) a: string) {} // wrong
}`;

test('tsc refuses a schema that disagrees with its parameter, and no other', (t) => {
  const folder = mkdtempSync(join(checkout, 'build', 'types-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const compilerOptions = { noEmit: true, noUnusedLocals: false };
  writeFileSync(join(folder, 'main.ts'), program);
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: '../../tsconfig.base.json', compilerOptions }),
  );
  const tsc = join(checkout, 'node_modules', 'typescript', 'bin', 'tsc');
  const { stdout } = spawnSync(process.execPath, [tsc, '--project', folder], { encoding: 'utf8' });

  const errors = [...stdout.matchAll(/main\.ts\((\d+),\d+\): (.*)/g)];
  const wrong = program.split('\n').flatMap((line, index) => (line.endsWith('// wrong') ? [index + 1] : []));
  assert.deepEqual(
    errors.map(([, line]) => Number(line)),
    wrong,
    stdout,
  );
  for (const [, , message] of errors)
    assert.match(message, /output does not fit the parameter's declared type|cannot take the event/);
  assert.match(stdout, /schemaGives: number; parameterTakes: string/);
});
