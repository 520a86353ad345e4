import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Counter, Registry } from 'prom-client';
import { onCodec } from '../support/serve.fixture.js';
import { Hasher, Shop } from './shop.fixture.js';

const post = (url, body) =>
  fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) });

test('requests are counted by pattern, beside the pool, the process and metrics of your own', async (t) => {
  const { app, close } = await onCodec({ components: [Hasher, Shop], metrics: { buckets: [60] }, pool: { size: 1 } });
  const other = await onCodec({ components: [], metrics: true });
  t.after(() => Promise.all([close(), other.close()]));
  const scrape = async ({ url } = app) => (await fetch(`${url}/metrics`)).text();
  new Counter({ name: 'orders_total', help: 'Orders.', registers: [app.get(Registry)] }).inc();
  for (const id of [1, 2]) {
    await post(`${app.url}/items/${id}`, {});
    await fetch(`${app.url}/nothing/${id}`, { method: ['PURGE', 'LINK'][id - 1] });
  }
  const lines = (await scrape()).split('\n');
  for (const line of [
    'http_requests_total{method="POST",route="/items/:id",status="200"} 2',
    'http_requests_total{method="_OTHER",route="unmatched",status="404"} 2',
    'http_request_duration_seconds_bucket{le="60",method="POST",route="/items/:id",status="200"} 2',
    'http_requests_in_flight 1',
    'tymbal_executor_running{executor="pool"} 0',
    'orders_total 1',
  ]) {
    assert.ok(lines.includes(line), line);
  }
  assert.doesNotMatch(await scrape(other.app), /orders_total|items/);
  assert.match(await scrape(other.app), /^nodejs_eventloop_lag_p99_seconds \d/m);

  let done = false;
  const work = Promise.all([1, 2].map(() => post(`${app.url}/work`, { wait: 400 }))).then(() => (done = true));
  const busy = /running\{executor="pool"\} 1[^]*queued\{executor="pool"\} 1/;
  while (!busy.test(await scrape())) assert.equal(done, false, 'the queue was never seen');
  await work;
});
