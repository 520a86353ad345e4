import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, rmSync } from 'node:fs';
import { Agent } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { send, until } from '../support/client.fixture.js';

const program = fileURLToPath(new URL('./mishaps.fixture.js', import.meta.url));

async function start(t, { stdout = 'pipe', limit = ':', env = {}, reads = true } = {}) {
  const child = spawn('sh', ['-c', `${limit}; exec "$0" "$1"`, process.execPath, program], {
    stdio: ['ignore', stdout, 'pipe', 'ipc'],
    env: { ...process.env, NODE_TEST_CONTEXT: undefined, ...env },
  });
  t.after(() => (child.kill('SIGKILL'), child.stdout?.destroy()));
  const running = {
    child,
    output: '',
    errors: '',
    messages: [],
    exited: once(child, 'exit').then(([code, signal]) => code ?? signal),
  };
  running.read = () => child.stdout.on('data', (chunk) => (running.output += chunk));
  if (reads && child.stdout) running.read();
  child.stderr.on('data', (chunk) => (running.errors += chunk));
  const [{ port }] = await once(
    child.on('message', (message) => running.messages.push(message)),
    'message',
  );
  return Object.assign(running, { port, get: (target, options?) => send(port, 'GET', target, options) });
}

const destinations = {
  'a file that cannot grow'(t) {
    const folder = mkdtempSync(join(tmpdir(), 'tymbal-log-'));
    t.after(() => rmSync(folder, { recursive: true }));
    return start(t, { stdout: openSync(join(folder, 'log'), 'w'), limit: 'ulimit -f 8' });
  },
  'a pipe that nobody reads': (t) => start(t, { reads: false }),
  async 'a closed pipe'(t) {
    const running = await start(t);
    await once(running.child.stdout.destroy(), 'close');
    return running;
  },
};
for (const [name, launch] of Object.entries(destinations)) {
  it(`serves on, and stops cleanly, when standard output is ${name}`, async (t) => {
    const running = await launch(t);
    for (let round = 0; round < 3; round++) assert.equal((await running.get('/log?lines=3000')).text, 'logged');
    running.child.kill('SIGTERM');
    assert.equal(await running.exited, 0);
    await until(() => /Dropped \d{4} log lines/.test(running.errors));
  });
}

it('says how many lines it dropped once the reader is back, and keeps the others whole', async (t) => {
  const running = await start(t, { reads: false });
  await running.get('/log?lines=6000');
  running.read();
  await until(() => /"dropped".*\n/.test(running.output));
  const lines = running.output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.equal(lines.filter(({ msg }) => msg.startsWith('xxx')).length + lines.at(-1).dropped, 6000);
  assert.ok(lines.some(({ msg }) => /mapping on Forgotten.index does nothing, because Forgotten is no bean/.test(msg)));
});

for (const [path, event] of [
  ['/reject', 'unhandledRejection'],
  ['/reject', 'uncaughtException'],
  ['/throw', 'uncaughtException'],
]) {
  it(`leaves ${path} to the program's own listener for ${event}`, async (t) => {
    const { get, messages } = await start(t, { env: { OWN: event } });
    await get(path);
    await until(() => messages.includes('own listener'));
    assert.equal((await get('/slow')).text, 'whole');
    assert.ok(!messages.includes('destroyed'));
  });
}

for (const path of ['/reject', '/throw']) {
  it(`logs the stray error of ${path}, finishes the requests, destroys the beans and exits with 1`, async (t) => {
    const running = await start(t);
    const slow = running.get('/slow');
    await until(() => running.output.includes('slow began'));
    await running.get(path);
    assert.equal((await slow).text, 'whole');
    assert.equal(await running.exited, 1);
    assert.match(running.output, /"level":60.*"message":"stray"/);
    await until(() => running.messages.includes('destroyed'));
  });
}

it('lets no request suffer from a stray rejection on a thread', async (t) => {
  const running = await start(t);
  const answers = await Promise.all(Array.from({ length: 6 }, () => running.get('/thread')));
  assert.deepEqual(
    answers.map(({ text }) => text),
    Array(6).fill('whole'),
  );
  await until(() => /"message":"stray".*rejected on a worker thread/.test(running.output));
});

it('recovers the libraries that it first needed while descriptors had run out', async (t) => {
  const { port, get } = await start(t, { limit: 'ulimit -n 128' });
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  t.after(() => agent.destroy());
  const body = '--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nhello\r\n--x--';
  const statuses = async () => [
    (
      await send(port, 'POST', '/upload', {
        agent,
        body,
        headers: { 'content-type': 'multipart/form-data; boundary=x' },
      })
    ).status,
    (await get('/file', { agent })).status,
    (await get('/cookie', { agent })).status,
  ];
  await get('/descriptors?exhaust=true', { agent });
  assert.deepEqual(await statuses(), [500, 500, 500]);
  await get('/descriptors?exhaust=false', { agent });
  assert.deepEqual(await statuses(), [200, 200, 200]);
});
