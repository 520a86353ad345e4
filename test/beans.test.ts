import assert from 'node:assert/strict';
import { it } from 'node:test';
import { createApp } from 'tymbal';
import { until } from './support/client.fixture.js';
import { components } from './beans.fixture.js';

it('gives a pool thread the same beans, hooks and advice, but no schedule', async (t) => {
  const app = await createApp({ components, logger: false, pool: { size: 1 } }).listen(0);
  t.after(() => app.close());

  const get = async (path) => (await fetch(app.url + path)).json();
  await until(async () => (await get('/loop')).ticked);
  const alike = { price: '6 EUR', label: 'shop' };
  assert.deepEqual(await get('/loop'), { ...alike, isMainThread: true, ticked: true });
  assert.deepEqual(await get('/pool'), { ...alike, isMainThread: false, ticked: false });
});
