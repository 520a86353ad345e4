// Usage: node scripts/native.mjs [plain | sanitized | threads ...]
//
// Runs the suites on the native transport: on the event loop and on an I/O thread, as it is and under the address and
// undefined-behaviour sanitizers. The thread sanitizer needs all of a program compiled for it, so it gets a harness.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { root, run } from './toolchain.mjs';

const chosen = (step) => process.argv.length === 2 || process.argv.includes(step);
const cc = process.env.CC ?? 'cc';
const source = (name) => join(root, 'packages/native', name);
const compile = (...flags) => run(process.execPath, [source('compile.mjs'), '-Werror', ...flags]);
const shared = [
  'http/src/transport/',
  'http/src/http1/over-sockets',
  'http/src/group/',
  'http/src/handlers/',
  'contract/contract.',
  'test/shutdown/',
  'test/websocket',
  'test/streams',
  'test/connection-limits',
];

function test(suites, more) {
  for (const threads of ['0', '1']) {
    const env = { ...process.env, SERVER_TRANSPORT: 'native', SERVER_IO_THREADS: threads, ...more };
    run(process.execPath, ['scripts/test.mjs', '--suite', 'native', ...suites.flatMap((path) => ['--also', path])], {
      env,
    });
  }
}

if (chosen('sanitized')) {
  compile('-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all');
  const runtime = execFileSync(cc, ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim();
  // Node itself does not free everything at exit.
  test(shared, { TEST_PRELOAD: runtime, ASAN_OPTIONS: 'detect_leaks=0' });
}
compile();
if (chosen('plain')) test([...shared, 'test/cluster/', 'test/bodies/']);
if (chosen('threads')) {
  const harness = join(root, 'build', 'native-harness');
  const files = [join(root, 'test/native/harness.c'), source('c/engine.c'), source('c/io-thread.c')];
  for (const sanitizers of ['thread', 'address,undefined']) {
    run(cc, ['-g', '-O1', `-fsanitize=${sanitizers}`, '-pthread', '-I', source('c'), ...files, '-o', harness]);
    // The sanitizer cannot cope with every kernel's random addresses.
    run('setarch', ['-R', harness]);
  }
}
