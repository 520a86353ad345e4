import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { pack, project } from './project.fixture.js';

const shop = `
import { GetMapping, Offload, RestController, Service } from 'tymbal';

@Service()
export class Clock {
  year() { return 2026; }
}

@RestController()
export class Ages {
  constructor(private readonly clock: Clock) {}

  @Offload()
  @GetMapping('/age/:born')
  age(born: number) { return { age: this.clock.year() - born }; }
}
`;

const spec = `
import supertest from 'supertest';
import { createTestApp } from 'tymbal/testing';
import { expect, test } from 'vitest';
import { Ages, Clock } from './main.js';

test('overrides and supertest', async () => {
  const real = await createTestApp({ components: [Ages, Clock] });
  const faked = await createTestApp({ components: [Ages, Clock], overrides: [[Clock, { year: () => 2000 }]] });
  expect(await (await faked.fetch('/age/1990')).json()).toEqual({ age: 10 });
  await supertest(real.handler).get('/age/1990').expect(200, { age: 36 });
  await Promise.all([real.close(), faked.close()]);
});
`;

test('the test kit works under Vitest, and supertest on app.handler', async () => {
  const folder = project(shop);
  folder.write({ 'main.test.ts': spec });
  await folder.npm('install', await pack(checkout, '--ignore-scripts'), 'vitest@4', 'supertest@7');
  const report = JSON.parse(await folder.node('node_modules/vitest/vitest.mjs', 'run', '--reporter=json'));
  assert.deepEqual([report.numPassedTests, report.numFailedTests], [1, 0]);
});

test("a new project's own application is tested under Vitest and Jest, and its scripts never run", async () => {
  const folder = scratch();
  const tarball = await pack(checkout, '--ignore-scripts');
  await folder.node(join(checkout, 'dist/cli/bin.js'), 'new', '.', '--from', tarball, '--no-install');
  await folder.run(
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    '--save-dev',
    'vitest@4',
    'jest@30',
    '@jest/globals@30',
  );
  const whole = (runner) => `import { expect, test } from '${runner}';
    import { createTestApp } from 'tymbal/testing';
    import { app } from './app.js';
    import { HelloController } from './hello-controller.js';
    test('the whole application', async () => {
      const real = await createTestApp(app);
      const faked = await createTestApp(app, { overrides: [[HelloController, { greet: () => 'fake' }]] });
      expect(await (await real.fetch('/hello/you')).json()).toEqual({ message: 'Hello, you!' });
      expect(await (await real.fetch('/orders', { json: { n: 1, more: [{}] } })).json()).toEqual({ n: 1 });
      expect((await real.fetch('/orders', { json: {} })).status).toBe(400);
      expect(await (await faked.fetch('/hello/you')).text()).toBe('fake');
      await Promise.all([real.close(), faked.close()]);
    });`;
  folder.write({
    'src/db/seed.ts': "throw new Error('The script ran.');",
    'src/orders.ts': `import { PostMapping, RequestBody, RestController } from 'tymbal';
      import { z } from 'zod';
      const Order = z.object({ n: z.int() });
      @RestController() export class Orders { @PostMapping('/orders', { returns: Order }) add(@RequestBody(Order) order: { n: number }) { return order; } }`,
    'src/vitest.spec.ts': whole('vitest'),
    'src/jest.spec.ts': whole('@jest/globals'),
  });
  await folder.run('npm', 'test');
  for (const args of [
    ['node_modules/vitest/vitest.mjs', 'run', 'src/vitest.spec.ts', '--reporter=json'],
    ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', 'dist/jest.spec.js', '--json'],
  ]) {
    const report = JSON.parse(await folder.node(...args));
    assert.deepEqual([report.numPassedTests, report.numFailedTests], [1, 0]);
  }
});
