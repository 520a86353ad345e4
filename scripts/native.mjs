// Usage: node scripts/native.mjs [plain | sanitized | threads ...]
//
// Runs the suites on the native transport, on the event loop and on an I/O thread: as it is, and with the soak under the
// address and undefined-behaviour sanitizers. Then the I/O thread runs under the thread sanitizer, in Node and in a harness.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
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

const soaked = ['idle', 'upload', 'multipart', 'download', 'drip', 'unread', 'leave', 'good'];
const test = (suites) => ['scripts/test.mjs', '--suite', 'native', ...suites.flatMap((path) => ['--also', path])];
const runtimeOf = (name) => execFileSync(cc, [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();

function onNative([command, ...args], more, modes = ['0', '1']) {
  for (const threads of modes)
    run(command, args, { env: { ...process.env, SERVER_TRANSPORT: 'native', SERVER_IO_THREADS: threads, ...more } });
}

if (chosen('sanitized')) {
  compile('-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all');
  // Node itself does not free everything at exit.
  const sanitized = { TEST_PRELOAD: runtimeOf('libasan.so'), ASAN_OPTIONS: 'detect_leaks=0' };
  onNative([process.execPath, ...test(shared)], sanitized);
  // The soak bounds resident memory, and by default the sanitizer holds back 256 MiB of what was freed.
  const ASAN_OPTIONS = `${sanitized.ASAN_OPTIONS}:quarantine_size_mb=1`;
  onNative([process.execPath, 'scripts/soak.mjs', ...soaked], { ...sanitized, ASAN_OPTIONS });
}
if (chosen('threads')) {
  compile('-g', '-fsanitize=thread');
  // The sanitizer cannot cope with every kernel's random addresses.
  const fixed = ['setarch', '-R'];
  const logs = join(root, 'build', 'thread-reports');
  rmSync(logs, { recursive: true, force: true });
  mkdirSync(logs, { recursive: true });
  const watched = { TEST_PRELOAD: runtimeOf('libtsan.so'), TSAN_OPTIONS: `exitcode=0:log_path=${join(logs, 'log')}` };
  onNative([...fixed, process.execPath, ...test(shared)], watched, ['1']);
  // Node is not compiled for the sanitizer, which misses its atomics and so reports races within Node that are none.
  // An access by the addon is the first frame of a stack, or the second if it went through the C library.
  const reports = readdirSync(logs).flatMap((name) => readFileSync(join(logs, name), 'utf8').split(/^={18}$/m));
  const ours = reports.filter((report) => /#[01] .*\(linux-\w+\.node\+/.test(report));
  if (ours.length > 0) throw new Error(`The thread sanitizer has reports that name the addon:\n${ours.join('')}`);

  const harness = join(root, 'build', 'native-harness');
  const files = [
    join(root, 'test/native/harness.c'),
    ...['batch', 'engine', 'io-thread'].map((name) => source(`c/${name}.c`)),
  ];
  for (const sanitizers of ['thread', 'address,undefined']) {
    run(cc, ['-g', '-O1', `-fsanitize=${sanitizers}`, '-pthread', '-I', source('c'), ...files, '-o', harness]);
    run(fixed[0], [fixed[1], harness]);
  }
}
compile();
if (chosen('plain')) {
  onNative([process.execPath, ...test([...shared, 'test/cluster/', 'test/bodies/'])]);
  // As on a system that forbids io_uring.
  onNative([process.execPath, ...test(shared.slice(0, 2))], { UV_USE_IO_URING: '0' });
}
