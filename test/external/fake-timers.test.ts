import assert from 'node:assert/strict';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { launch, root } from '../support/process.fixture.js';
import { outside } from './recipes.fixture.js';

const runners = {
  Vitest: {
    imports: "import { test, vi as clock } from 'vitest';",
    args: [join(outside, 'node_modules/vitest/vitest.mjs'), 'run', '--root=.'],
    passed: /Tests +1 passed/,
  },
  Jest: {
    imports: "import { test, jest as clock } from '@jest/globals';",
    args: ['--experimental-vm-modules', join(outside, 'node_modules/jest/bin/jest.js'), '--config={"transform":{}}'],
    passed: /Tests: +1 passed/,
  },
};

const load = "const { useTestKit } = await import('./kit.js');";
const fake = 'clock.useFakeTimers();';

for (const [name, { imports, args, passed }] of Object.entries(runners)) {
  for (const [when, steps] of Object.entries({ after: [load, fake], before: [fake, load] })) {
    it(`the test kit answers under ${name}'s fake timers, set ${when} Tymbal is loaded`, async (t) => {
      const cwd = join(outside, 'build', `fake-timers-${name}-${when}`);
      rmSync(cwd, { recursive: true, force: true });
      // A copy, since a runner transforms what a link leads to.
      for (const part of ['dist', 'package.json'])
        cpSync(join(root, part), join(cwd, 'node_modules/tymbal', part), { recursive: true });
      cpSync(new URL('../fake-timers.fixture.js', import.meta.url), join(cwd, 'kit.js'));
      const spec = "test('kit', () => useTestKit((time) => clock.advanceTimersByTime(time)), 20_000);";
      writeFileSync(join(cwd, 'clock.test.js'), [imports, ...steps, spec].join('\n'));
      const run = launch(t, args, { cwd, env: { NO_COLOR: '1' } });
      assert.equal(await run.exited, 0, run.output);
      assert.match(run.output, passed);
    });
  }
}
