import assert from 'node:assert/strict';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { launch } from './support/process.fixture.js';

it('keeps the contract where code generation is disabled', async (t) => {
  const suite = fileURLToPath(new URL('./contract/contract.test.js', import.meta.url));
  const run = launch(t, ['--disallow-code-generation-from-strings', '--test-reporter=tap', suite]);
  assert.equal(await run.exited, 0, run.output);
  assert.match(run.output, /^# pass [1-9]/m);
});
