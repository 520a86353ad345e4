import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { launch, root } from '../support/process.fixture.js';

const program = fileURLToPath(new URL('program.fixture.js', import.meta.url));

async function run(t, ...args) {
  const running = launch(t, args);
  assert.equal(await running.exited, 0, running.output);
  return running.output.trim();
}

it("a released program's types still check", async (t) => {
  assert.equal(await run(t, 'node_modules/typescript/bin/tsc', '--project', 'test/released'), '');
});

it('it still works, and reads the cookie, calls and replies of its release', async (t) => {
  assert.equal(await run(t, program, 'check', join(root, 'test/released/stored.json')), 'works');
});

it('it can still be inspected', async (t) => {
  assert.equal(await run(t, program, 'inspect'), '8 8');
});
