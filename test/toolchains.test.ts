import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch, tsc, tsx } from '../packages/core/src/beans/scratch.fixture.js';

const program = (constructorParameter: string, methodParameter: string) => `
import { createApp, GetMapping, Inject, PathVariable, RestController, Service } from 'tymbal';
import { z } from 'zod';

@Service()
class Tally {
  total = 0;
}

@RestController()
class SumController {
  constructor(${constructorParameter} private readonly tally: Tally) {}

  @GetMapping('/add/:amount')
  add(${methodParameter} amount: number) {
    return { total: (this.tally.total += amount) };
  }
}

const app = await createApp({ logger: false }).listen(0);
for (const amount of ['2', '3', 'x']) {
  const response = await fetch(app.url + '/add/' + amount);
  console.log(response.ok ? await response.text() : response.status);
}
await app.close();
`;

const schema = `@PathVariable('amount', z.int())`;
const expected = '{"total":2}\n{"total":5}\n400';

function project(files: Record<string, string>, experimentalDecorators = true) {
  const decorators = { experimentalDecorators, emitDecoratorMetadata: experimentalDecorators };
  const folder = scratch({
    'package.json': { name: 'sums', type: 'module', dependencies: { tymbal: '*' } },
    'tsconfig.json': {
      compilerOptions: { target: 'ES2023', module: 'NodeNext', noCheck: true, outDir: 'out', ...decorators },
      include: ['*.ts'],
    },
    ...files,
  });
  folder.link('node_modules/tymbal', checkout);
  folder.link('node_modules/zod', join(checkout, 'node_modules/zod'));
  return folder;
}

const { node } = project({
  'explicit.ts': program('@Inject(Tally)', schema),
  'implicit.ts': program('', `@PathVariable('amount')`),
});
await node(tsc);

test('with explicit schemas and @Inject, a program runs the same under tsc and tsx', async () => {
  assert.equal(await node('out/explicit.js'), expected);
  assert.equal(await node(...tsx, 'explicit.ts'), expected);
});

test('one that leans on type metadata runs under tsc, and under tsx names each parameter that lacks it', async () => {
  assert.equal(await node('out/implicit.js'), expected);
  await assert.rejects(node(...tsx, 'implicit.ts'), ({ message }: Error) => {
    const problems = message.split('[TYMBAL_NO_METADATA]').slice(1);
    for (const parameter of ['tally', 'amount']) {
      const words = ['SumController', parameter, 'emitDecoratorMetadata'];
      assert.ok(
        problems.some((problem) => words.every((word) => problem.includes(word))),
        message,
      );
    }
    return true;
  });
});

test('standard decorators are refused, naming the setting', async () => {
  const standard = project({ 'main.ts': `import { Service } from 'tymbal'; @Service() class Tally {}` }, false);
  await assert.rejects(standard.node(...tsx, 'main.ts'), /TYMBAL_STANDARD_DECORATORS.*Tally.*experimentalDecorators/);
});
