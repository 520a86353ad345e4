import { deepStrictEqual, ok } from 'node:assert';
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { browserHeaders, type Request, type Workload } from './workloads.js';

const bun = `../node_modules/@oven/bun-linux-${process.arch === 'arm64' ? 'aarch64' : process.arch}/bin/bun`;
const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const runtimes = {
  node: process.execPath,
  bun: here(bun),
  newest: here(`../node_modules/node-linux-${process.arch}/bin/node`),
};
const running = new Set<ChildProcess>();

process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export interface Launch {
  readonly env?: Readonly<Record<string, string>>;
  /** As taskset takes them. */
  readonly cores?: string;
  readonly runtime?: keyof typeof runtimes;
  /** Another checkout, whose program is run in place of this one's. */
  readonly checkout?: string | undefined;
}

/** One of the programs in `servers/`, running on loopback. */
export class ServerProcess {
  readonly name: string;
  readonly port: number;
  readonly url: string;
  readonly http2: boolean;
  readonly #child: ChildProcess;

  private constructor(name: string, port: number, child: ChildProcess, env: Launch['env']) {
    this.url = `${env?.TLS_FOLDER ? 'https' : 'http'}://127.0.0.1:${port}`;
    this.http2 = env?.HTTP2 !== undefined;
    this.name = name;
    this.port = port;
    this.#child = child;
  }

  /** Resolves as soon as its port accepts. */
  static async start(
    name: string,
    { env, cores = '0', runtime = 'node', checkout }: Launch = {},
  ): Promise<ServerProcess> {
    const port = await freePort();
    const program = checkout ? resolve(checkout, `bench/dist/servers/${name}.js`) : here(`servers/${name}.js`);
    const child = spawn('taskset', ['-c', cores, runtimes[runtime], program], {
      env: { ...process.env, NODE_ENV: 'production', PORT: String(port), ...env },
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    running.add(child);
    for (const end = performance.now() + 60_000; !(await accepts(port)); await setTimeout(2)) {
      if (child.exitCode !== null || performance.now() > end) throw new Error(`${name} did not start.`);
    }
    return new ServerProcess(name, port, child, env);
  }

  /** Peak resident memory, in MiB. */
  get peakMemory(): number {
    return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${this.#child.pid}/status`, 'utf8'))![1]) / 1024;
  }

  /** The seconds that its main thread has run for. */
  get cpuTime(): number {
    return Number.parseInt(readFileSync(`/proc/${this.#child.pid}/schedstat`, 'utf8')) / 1e9;
  }

  /** The same for all of its threads. */
  get totalCpuTime(): number {
    const tasks = `/proc/${this.#child.pid}/task`;
    const timeOf = (task: string): number =>
      existsSync(`${tasks}/${task}`) ? Number.parseInt(readFileSync(`${tasks}/${task}/schedstat`, 'utf8')) : 0;
    return readdirSync(tasks).reduce((sum, task) => sum + timeOf(task), 0) / 1e9;
  }

  send({ path, method, headers, body }: Request): Promise<Response> {
    return fetch(this.url + path, { method, body, headers: { ...browserHeaders, ...headers } });
  }

  /** Throws unless the server gives the workload's answer, and refuses what it must. */
  async check(workload: Workload): Promise<void> {
    const subject = `${this.name} on ${workload.path}`;
    const response = await this.send(workload);
    const body = await (typeof workload.answer === 'string' ? response.text() : response.json());
    deepStrictEqual([response.status, body], [200, workload.answer], subject);
    for (const [name, value] of Object.entries(workload.answerHeaders ?? {}))
      deepStrictEqual(response.headers.get(name), value, subject);
    if (workload.refused === undefined) return;
    const { status } = await this.send({ ...workload, ...workload.refused });
    ok(status >= 400 && status < 500, `${subject} answered ${status} to a request that it must refuse.`);
  }

  async stop(): Promise<void> {
    running.delete(this.#child);
    if (!this.#child.kill('SIGKILL')) throw new Error(`${this.name} ended by itself.`);
    await once(this.#child, 'exit');
  }
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

function accepts(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy().destroyed)).on('error', () =>
      resolve(false),
    );
  });
}
