import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { examplesOf, pages, parseCurl } from '../docs/pages.fixture.js';
import { send } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { temporaryFolder } from './programs.fixture.js';
import { recipes } from './recipes.fixture.js';

// The guide's named files are run by postgres-orms.test.ts and transactions.test.ts.
const { out } = recipes('postgres', 'postgres-guide');
const { programs } = examplesOf(pages.find(({ path }) => path === 'docs/guides/postgres.md').text);
const runner = fileURLToPath(new URL('../docs/runner.fixture.js', import.meta.url));
assert.notEqual(programs.length, 0);

for (const { name, commands } of programs) {
  it(`the PostgreSQL guide: ${name}`, async (t) => {
    let program;
    t.after(() => (program.child.kill('SIGKILL'), program.exited));
    const options = { cwd: temporaryFolder(t), env: { DATABASE_URL: undefined } };
    program = launch(t, [runner, join(out, name.replace(/ts$/, 'js'))], options);
    const [, port] = await program.printed(/example ran, port (\w+)/);
    for (const { line, output } of commands) {
      const { method, target, ...request } = parseCurl(line);
      assert.equal((await send(Number(port), method, target, request)).text.trim(), output, line);
    }
  });
}
