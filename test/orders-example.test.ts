import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { scratch } from '../packages/core/src/beans/scratch.fixture.js';
import { parseCurl } from './docs/pages.fixture.js';
import { until } from './support/client.fixture.js';
import { launch, root } from './support/process.fixture.js';

it('the orders example places the printed order once, confirms it, and remembers both after a restart', async (t) => {
  const options = { cwd: scratch().root, env: { DATABASE_URL: undefined } };
  const start = () => launch(t, [join(root, 'build/examples/orders/src/main.js')], options).listening();
  const stop = async ({ child, exited }) => {
    child.kill();
    assert.equal(await exited, 0);
  };
  const placed = { id: 1, sku: 'A-1', quantity: 2, status: 'placed' };

  const first = await start();
  const [line] = await first.printed(/curl .*--json.*/);
  const { method, target, ...request } = parseCurl(line);
  const place = async (shop) => {
    const { status, json } = await shop.send(method, target, request);
    assert.deepEqual([status, json], [201, placed]);
  };
  await place(first);
  await place(first);
  await until(async () => (await first.send('GET', '/orders/1')).json.status === 'confirmed');
  assert.equal((await first.send('POST', '/orders', { json: placed })).status, 400);
  assert.equal((await first.send('GET', '/orders/2')).status, 404);
  assert.equal((await first.send('GET', `/orders/${2 ** 40}`)).status, 400);
  await stop(first);
  assert.equal(first.output.match(/Mail: order 1 /g).length, 1);

  const second = await start();
  await place(second);
  assert.deepEqual((await second.send('GET', '/orders')).json, [{ ...placed, status: 'confirmed' }]);
  await stop(second);
});
