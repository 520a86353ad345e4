import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkout } from '../../packages/core/src/beans/scratch.fixture.js';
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
