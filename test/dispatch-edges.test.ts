import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Ctx, GetMapping, Interceptor, PostMapping, RequestBody, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';
import { recordLogs } from './support/serve.fixture.js';

let finish;
const seen = [];

@Interceptor({ path: ['/files/private', '/api/whole'] })
class Deny {
  before() {
    return false;
  }
}

@Interceptor({ path: '/late' })
class Watch {
  after(_ctx, result) {
    seen.push(result);
  }
}

@RestController()
class Routes {
  @GetMapping('/files/*name') file(name: string) {
    return { name };
  }
  @GetMapping('/whole') whole() {}
  @GetMapping('/quick', { timeout: 600_000 }) quick() {}
  @GetMapping('/late', { timeout: 1 }) late(@Ctx() _ctx) {
    return new Promise((resolve) => (finish = resolve));
  }
  @PostMapping('/keys') keys(@RequestBody(z.record(z.string(), z.int())) _body) {}
}

async function start(t) {
  const { logs, logger } = recordLogs();
  const app = await createTestApp({ components: [Routes, Deny, Watch], rootPath: '/api', logger });
  t.after(() => app.close());
  return { fetch: app.fetch, logs };
}

it("a guard's path reaches into a rest, however its slashes are written, and may include the root path", async (t) => {
  const { fetch } = await start(t);
  for (const path of ['files/private/a', 'files/private%2Fa', 'files/%2Fprivate', 'whole']) {
    assert.equal((await fetch(`/api/${path}`)).status, 403, path);
  }
  assert.deepEqual(await (await fetch('/api/files/a%2Fb%252F')).json(), { name: 'a/b%2F' });
  assert.equal((await fetch('/api/files/a%2F..%2Fprivate')).status, 400);
});

it("a route's timer ends with its request", async (t) => {
  const { fetch } = await start(t);
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  await fetch('/api/quick');
  const before = timers();
  for (let i = 0; i < 20; i++) await fetch('/api/quick');
  assert.ok(timers() - before < 10);
});

it('a result that comes after the timeout goes nowhere', async (t) => {
  const { fetch, logs } = await start(t);
  assert.equal((await fetch('/api/late')).status, 504);
  const { length } = logs;
  finish('too late');
  await fetch('/api/quick');
  assert.deepEqual([seen, logs.slice(length)], [[], []]);
});

it('a problem quotes no more than the start of a long key', async (t) => {
  const { fetch } = await start(t);
  const { errors } = await (await fetch('/api/keys', { json: { ['k'.repeat(50_000)]: 'x' } })).json();
  assert.equal(errors[0].path.length, 1001);
});
