import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chatWithTerminal } from '../chat.fixture.js';
import { browserPage } from './browser.fixture.js';

test('a page and a terminal chat, and markup stays text', async (t) => {
  const { chat, terminal, shown } = await chatWithTerminal(t);
  const page = await browserPage(t);
  await page.goto(`http://127.0.0.1:${chat.port}/`);
  await page.getByLabel('Message').fill('Hello from the page');
  await page.getByRole('button').click();
  await shown(/: Hello from the page\n/);
  terminal.write('<img src=x><b>bold</b>\n');
  await page.getByText('<img src=x><b>bold</b>').waitFor();
  assert.equal(await page.locator('li *').count(), 0);
  chat.child.kill('SIGTERM');
  await page.getByText('Disconnected (1001)').waitFor();
});
