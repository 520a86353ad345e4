// Usage: node scripts/test.mjs [--suite name] [--also part] [part of a file's path ...]
//
// Tests are compiled by tsc, since they need decorator metadata. The folders in `separate` need more than Node and
// run only when --suite names them. --also adds files from outside the suite.
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { install, installLinked, manifestOf, packages, root, run, tsc } from './toolchain.mjs';

const separate = ['packaging', 'external', 'native'];
const { values, positionals } = parseArgs({
  options: { suite: { type: 'string' }, also: { type: 'string', multiple: true } },
  allowPositionals: true,
});
const output = join(root, 'build', 'tests');

install();
if (values.suite === 'external') installLinked(join(root, 'test', 'outside'));
await import('./build.mjs');
tsc('--project', 'examples');
rmSync(output, { recursive: true, force: true });
tsc('--project', 'tsconfig.test.json');

// A unit test runs on its package's modules as they were compiled here, so the package's `#` names must lead to those.
for (const name of packages) {
  const imports = JSON.stringify(manifestOf(name).imports ?? {}).replaceAll('./dist/', './src/');
  writeFileSync(join(output, 'packages', name, 'package.json'), `{ "type": "module", "imports": ${imports} }`);
}

const files = readdirSync(output, { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => path.endsWith('.test.js'))
  .filter(
    (path) =>
      separate.find((suite) => path.startsWith(`test/${suite}/`)) === values.suite ||
      values.also?.some((part) => path.includes(part)),
  )
  .filter((path) => positionals.length === 0 || positionals.some((part) => path.includes(part)))
  .map((path) => join(output, path));
if (files.length === 0) throw new Error('No test file matches.');

const flags = ['--enable-source-maps', '--test-reporter=spec', '--test-concurrency=2', '--test-timeout=300000'];
run(process.execPath, ['--test', ...flags, ...files], {
  env: { ...process.env, LD_PRELOAD: process.env.TEST_PRELOAD ?? process.env.LD_PRELOAD },
});
