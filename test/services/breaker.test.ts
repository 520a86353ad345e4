import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { CircuitBreaker, Ctx, GetMapping, HttpError, Offload, RestController, Service } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { until } from '../support/client.fixture.js';

let running;

@Service()
class Upstream {
  @CircuitBreaker({ failures: 2 })
  async call(wait, signal) {
    running++;
    await setTimeout(wait, undefined, { signal }).finally(() => running--);
  }
}

@RestController()
class Routes {
  constructor(readonly upstream: Upstream) {}
  @GetMapping('/here') here(wait: number, @Ctx() ctx) {
    return this.upstream.call(wait, ctx.signal);
  }
  @GetMapping('/timed', { timeout: 50 }) timed(wait: number, @Ctx() ctx) {
    return this.upstream.call(wait, ctx.signal);
  }
  @Offload('far') @GetMapping('/far') far(wait: number, @Ctx() ctx) {
    return this.upstream.call(wait, ctx.signal);
  }
}

/** A remote executor whose calls end at a deadline of its own. */
function far() {
  let serve;
  const send = (call) => {
    const { reply, abort } = serve(call);
    void until(() => running > 0).then(() => abort(new HttpError(504)));
    return reply;
  };
  return {
    name: 'far',
    configure: (app) => app.addExecutor('far', { send }),
    start: async (app) => (serve = await app.serveCalls('far')),
  };
}

async function start(t) {
  running = 0;
  const app = await createTestApp({ components: [Upstream, Routes], extensions: [far()] });
  t.after(() => app.close());
  return app;
}

it('clients that leave do not open a breaker', async (t) => {
  const app = await start(t);
  for (let count = 0; count < 5; count++) {
    const client = new AbortController();
    const answered = app.fetch('/here?wait=60000', { signal: client.signal });
    await until(() => running === 1);
    client.abort();
    await assert.rejects(answered);
    await until(() => running === 0);
  }
  assert.equal((await app.fetch('/here?wait=0')).status, 204);
});

for (const path of ['/timed', '/far']) {
  it(`timeouts open a breaker, at ${path}`, async (t) => {
    const app = await start(t);
    for (let count = 0; count < 2; count++) assert.ok((await app.fetch(`${path}?wait=60000`)).status >= 500);
    assert.equal((await app.fetch('/here?wait=0')).status, 503);
  });
}
