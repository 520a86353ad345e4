// Runs the tests that depend on zod's insides on the lowest and the newest zod of our range, in a copy of the checkout.
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { root, run } from './toolchain.mjs';

const range = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).peerDependencies.zod;
const suites = ['src/schema/', 'src/config/', 'src/web/', 'test/openapi', 'test/contract/contract', 'test/released'];
const copy = mkdtempSync(join(tmpdir(), 'tymbal-zod-'));
process.once('exit', () => rmSync(copy, { recursive: true, force: true }));
const filter = (path) => !/^(\.git|build|bench|examples\/[^/]+\/node_modules)$/.test(relative(root, path));
cpSync(root, copy, { recursive: true, verbatimSymlinks: true, filter });
for (const version of [range.replace('^', ''), range]) {
  const into = join(copy, 'other-zod');
  rmSync(into, { recursive: true, force: true });
  run('npm', ['install', '--prefix', into, '--no-audit', '--no-fund', `zod@${version}`]);
  rmSync(join(copy, 'node_modules/zod'), { recursive: true });
  cpSync(join(into, 'node_modules/zod'), join(copy, 'node_modules/zod'), { recursive: true });
  console.log(`zod ${JSON.parse(readFileSync(join(copy, 'node_modules/zod/package.json'), 'utf8')).version}`);
  run(process.execPath, [join(copy, 'scripts/test.mjs'), ...suites]);
}
