import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { watchHeadroom } from './cores.js';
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
  /** Microseconds of CPU time for a request: in all the server's threads, and in its event loop's. */
  readonly cpu: number;
  readonly loopCpu: number;
  /** The idle share of wrk's core. Near 0, the rate is as much wrk's limit as the server's. */
  readonly headroom: number;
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

type Run = readonly [requests: number, rate: number, p99: number, errors: number];

async function overHttp1(
  url: string,
  request: Request,
  { seconds, connections = 64, pause, cores = '1' }: Load,
): Promise<Run> {
  const file = join(folder, `${scripts++}.lua`);
  writeFileSync(file, script(request, pause));
  const flags = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '10s', '-s', file];
  const { stdout } = await promisify(execFile)('taskset', ['-c', cores, 'wrk', ...flags, url]);
  const [requests, micros, p99, errors] = /^result\t(.*)/m.exec(stdout)![1]!.split('\t').map(Number);
  return [requests!, (requests! / micros!) * 1e6, p99! / 1000, errors!];
}

/** The same 64 requests at a time, as 8 streams on each of 8 connections. h2load gives no percentiles. */
async function overHttp2(url: string, { path }: Request, { seconds, cores = '1' }: Load): Promise<Run> {
  const headers = Object.entries(browserHeaders).filter(([name]) => name !== 'Connection');
  const flags = ['-c8', '-m8', `-D${seconds}`, ...headers.flatMap(([name, value]) => ['-H', `${name}: ${value}`])];
  const { stdout } = await promisify(execFile)('taskset', ['-c', cores, 'h2load', ...flags, url + path]);
  const [requests, failed] = /(\d+) succeeded, (\d+) failed/.exec(stdout)!.slice(1).map(Number);
  return [requests!, Number(/([\d.]+) req\/s/.exec(stdout)![1]), NaN, failed!];
}

/** Loads a server with wrk, or for HTTP/2 with h2load. Any error or refusal under load fails the benchmark. */
export async function wrk(server: ServerProcess, request: Request, load: Load): Promise<Sample> {
  const [total, loop] = [server.totalCpuTime, server.cpuTime];
  const headroom = watchHeadroom();
  const [requests, rate, p99, errors] = await (server.http2 ? overHttp2 : overHttp1)(server.url, request, load);
  if (errors > 0 || requests === 0)
    throw new Error(`${server.name} had ${errors} errors under load on ${request.path}.`);
  return {
    rate,
    p99,
    headroom: headroom(),
    cpu: ((server.totalCpuTime - total) / requests) * 1e6,
    loopCpu: ((server.cpuTime - loop) / requests) * 1e6,
  };
}
