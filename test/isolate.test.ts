import assert from 'node:assert/strict';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { launch } from './support/process.fixture.js';

const program = fileURLToPath(new URL('isolate.fixture.js', import.meta.url));

/** What a route on the event loop, an offloaded route and an offloaded method answer. */
async function answers(t, env = {}) {
  const running = launch(t, [program], { env });
  assert.equal(await running.exited, 0, running.output);
  return running.output.trim();
}

it("an extension's isolate wraps requests, and the routes and methods that a thread serves", async (t) => {
  assert.equal(await answers(t), 'main,thread,thread');
});

it('work that isolate does not let proceed fails, and the application goes on', async (t) => {
  assert.equal(await answers(t, { BROKEN_ON: 'thread' }), 'main,500,500');
  assert.equal(await answers(t, { BROKEN_ON: 'main' }), '500,500,500');
});
