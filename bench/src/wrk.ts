import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { ServerProcess } from './server-process.js';
import { browserHeaders, type Request } from './workloads.js';

export interface Load {
  readonly seconds: number;
  readonly connections?: number;
  /** Milliseconds that each connection waits between requests. */
  readonly pause?: number;
  readonly cores?: string;
}

export interface Sample {
  readonly rate: number;
  /** In milliseconds. */
  readonly p99: number;
}

const folder = mkdtempSync(join(tmpdir(), 'tymbal-bench-'));
let scripts = 0;
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

const lua = (text: string): string => `[==[${text}]==]`;

function script({ method = 'GET', path, headers, body, depth = 1 }: Request, pause: number | undefined): string {
  return [
    `wrk.method, wrk.path, wrk.body = ${lua(method)}, ${lua(path)}, ${body === undefined ? 'nil' : lua(body)}`,
    ...Object.entries({ ...browserHeaders, ...headers }).map(
      ([name, value]) => `wrk.headers[ ${lua(name)} ] = ${lua(value)}`,
    ),
    depth === 1
      ? ''
      : `function init() batch = string.rep(wrk.format(), ${depth}) end function request() return batch end`,
    pause === undefined ? '' : `function delay() return ${pause} end`,
    `function done(run, latency)
      local e = run.errors
      print('result', run.requests, run.duration, latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout)
    end`,
  ].join('\n');
}

/** Loads a server with wrk. Any error or refusal under load fails the benchmark. */
export async function wrk(
  server: ServerProcess,
  request: Request,
  { seconds, connections = 64, pause, cores = '1' }: Load,
): Promise<Sample> {
  const file = join(folder, `${scripts++}.lua`);
  writeFileSync(file, script(request, pause));
  const flags = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '10s', '-s', file];
  const { stdout } = await promisify(execFile)('taskset', [
    '-c',
    cores,
    'wrk',
    ...flags,
    `http://127.0.0.1:${server.port}`,
  ]);
  const [requests, micros, p99, errors] = /^result\t(.*)/m.exec(stdout)![1]!.split('\t').map(Number) as [
    number,
    number,
    number,
    number,
  ];
  if (errors > 0 || requests === 0) throw new Error(`${server.name} failed under load on ${request.path}:\n${stdout}`);
  return { rate: (requests / micros) * 1e6, p99: p99 / 1000 };
}
