import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { send, until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { natsServer } from './nats.fixture.js';
import { nginx, temporaryFolder } from './programs.fixture.js';

export const MAX_PAYLOAD = 65_536;
const CLIENTS = 16;
const MAX_REQUESTS = 200_000;
const program = fileURLToPath(new URL('nats-fleet-program.fixture.js', import.meta.url));

/** A broker, two workers, and two front ends behind nginx. */
export async function startFleet(t) {
  const folder = temporaryFolder(t);
  const config = `max_payload: ${MAX_PAYLOAD}`;
  const everyWorker = [];
  const fleet = {
    folder,
    broker: await natsServer(t, { config }),
    async startBroker() {
      fleet.broker = await natsServer(t, { config, port: fleet.broker.port });
    },
    startFront: (port = 0) => run({ PORT: String(port) }).listening(),
    async startWorker(env) {
      const record = join(folder, `worker-${everyWorker.length}`);
      writeFileSync(record, '');
      const worker = run({ RECORD: record, ...env });
      worker.ran = () => readFileSync(record, 'utf8').split('\n').slice(0, -1);
      everyWorker.push(worker);
      await worker.printed(/The worker is at work/);
      return worker;
    },
    /** The id of each call that any worker, living or not, has begun. */
    ran: () => everyWorker.flatMap((worker) => worker.ran()),
  };
  const run = (env) => launch(t, [program], { env: { NATS_SERVERS: `127.0.0.1:${fleet.broker.port}`, ...env } });
  fleet.workers = await Promise.all([fleet.startWorker(), fleet.startWorker()]);
  fleet.fronts = await Promise.all([fleet.startFront(), fleet.startFront()]);
  // Without `non_idempotent`, nginx never repeats a POST that it has sent, so it cannot hide the loss of one.
  fleet.proxy = await nginx(
    t,
    fleet.fronts.map(({ port }) => port),
    {
      serverOptions: 'max_fails=0',
      location: 'proxy_next_upstream error;',
    },
  );
  return fleet;
}

export async function terminate(running) {
  running.child.kill('SIGTERM');
  assert.equal(await running.exited, 0, running.output);
}

let requests = 0;

/**
 * Keeps GETs and POSTs going through nginx while `action` runs. Then each must have had one of the `allowed` statuses:
 * a 200 ran once, a 503 never, and nothing twice.
 */
export async function underLoad(t, fleet, allowed, action) {
  const agent = new Agent({ keepAlive: true });
  const answers = [];
  let running = true;
  const client = async () => {
    while (running && requests < MAX_REQUESTS) {
      const id = `load-${requests++}`;
      const request = requests % 2 ? ['GET', `/job?id=${id}`, { agent }] : ['POST', '/job', { agent, json: { id } }];
      const { status, text } = await send(fleet.proxy.port, ...request).catch(({ code }) => ({ status: code }));
      answers.push({ id, status, text });
      if (status !== 200) await setTimeout(10);
    }
  };
  /** Waits for 200 more answers. */
  const traffic = () => {
    const enough = answers.length + 200;
    return until(() => answers.length >= enough, 'more answers');
  };
  const clients = Array.from({ length: CLIENTS }, client);
  try {
    await traffic();
    await action(traffic);
    await traffic();
  } finally {
    running = false;
    await Promise.all(clients);
    agent.destroy();
  }

  const ran = fleet.ran();
  const ids = new Set(ran);
  const counts = {};
  for (const { id, status } of answers) {
    const kind = `${status} ${ids.has(id) ? 'run' : 'not run'}`;
    counts[kind] = (counts[kind] ?? 0) + 1;
  }
  t.diagnostic(`${answers.length} requests: ${JSON.stringify(counts)}; second runs: ${ran.length - ids.size}`);
  assert.equal(ran.length, ids.size, 'A call ran twice.');
  for (const { id, status, text } of answers) {
    assert.ok(allowed.includes(status), `${id} got ${status}: ${text}`);
    if (status === 200) assert.equal(text, JSON.stringify({ id }));
    if (status !== 504) assert.equal(ids.has(id), status === 200, `Whether ${id} ran belies its ${status}.`);
  }
}
