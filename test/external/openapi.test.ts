import assert from 'node:assert/strict';
import { test } from 'node:test';
import { components } from '../openapi.fixture.js';
import { onCodec } from '../support/serve.fixture.js';
import { browserPage } from './browser.fixture.js';

test('the page calls a guarded route, and asks no other origin for anything', async (t) => {
  const page = await browserPage(t);
  const { app, close } = await onCodec({ components, openapi: true, securityHeaders: true, rootPath: '/api' });
  t.after(close);
  const origins = new Set();
  const errors = [];
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));

  await page.goto(`${app.url}/api/docs`);
  await page.locator('.auth-wrapper .authorize').click();
  await page.locator('#auth-bearer-value').fill('sesame');
  await page
    .locator('.auth-container', { has: page.locator('#auth-bearer-value') })
    .locator('.authorize')
    .click();
  await page.locator('.close-modal').click();
  const padlocks = (id) => page.locator(`#operations-Admin-${id} .authorization__btn`).count();
  assert.deepEqual([await padlocks('adminSecret'), await padlocks('adminAbout')], [1, 0]);
  const operation = page.locator('#operations-Admin-adminSecret');
  await operation.locator('.opblock-summary-control').click();
  await operation.getByRole('button', { name: 'Try it out' }).click();
  await operation.getByRole('button', { name: 'Execute' }).click();
  assert.match(await operation.locator('.live-responses-table .highlight-code').innerText(), /"secret": 42/);
  assert.deepEqual([...origins], [app.url]);
  assert.deepEqual(errors, []);
});
