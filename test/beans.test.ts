import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { createApp } from 'tymbal';
import { components } from './beans.fixture.js';

it('gives a pool thread the same beans, hooks and advice, but no schedule', async (t) => {
  const app = await createApp({ components, logger: false, pool: { size: 1 } }).listen(0);
  t.after(() => app.close());
  await setTimeout(20);
  const get = async (path) => (await fetch(app.url + path)).json();
  const alike = { price: '6 EUR', label: 'shop' };
  assert.deepEqual(await get('/loop'), { ...alike, isMainThread: true, ticked: true });
  assert.deepEqual(await get('/pool'), { ...alike, isMainThread: false, ticked: false });
});
