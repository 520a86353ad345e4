import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { temporaryFolder } from './surroundings.js';
import { browserHeaders, type Request } from './workloads.js';

export interface Pace {
  readonly seconds: number;
  readonly connections: number;
  /** Milliseconds that each connection waits between requests. */
  readonly pause?: number;
  readonly cores: string;
  /** Whether nothing else needs those cores. */
  readonly alone: boolean;
}

export interface Run {
  readonly requests: number;
  readonly rate: number;
  /** In milliseconds. */
  readonly p99: number;
  /** The share of the time that the generator spent polling in vain. */
  readonly spun: number;
}

/** Loads a server. Any error or refusal under load makes it throw. */
export type Generator = (url: URL, request: Request, pace: Pace) => Promise<Run>;

async function output(cores: string, command: readonly string[], input?: string): Promise<string> {
  const running = promisify(execFile)('taskset', ['-c', cores, ...command]);
  running.child.stdin!.end(input);
  return (await running).stdout;
}

function runOf([requests, micros, p99, spun = 0]: readonly number[], errors = 0): Run {
  if (errors > 0 || !requests) throw new Error(`${errors} errors in ${requests} requests.`);
  return { requests, rate: (requests / micros!) * 1e6, p99: p99! / 1000, spun: spun / micros! };
}

/** `generator.c`: plain HTTP/1.1 only, and no pause. */
export const batched: Generator = async (url, { method = 'GET', path, headers, body, depth = 1 }, pace) => {
  const length = body === undefined ? {} : { 'Content-Length': Buffer.byteLength(body) };
  const fields = Object.entries({ Host: url.host, ...browserHeaders, ...headers, ...length });
  const text = [`${method} ${path} HTTP/1.1`, ...fields.map((field) => field.join(': ')), '', body].join('\r\n');
  const program = fileURLToPath(new URL('generator', import.meta.url));
  const command = [program, url.port, pace.connections, pace.seconds * 1000, depth, Number(pace.alone)].map(String);
  return runOf((await output(pace.cores, command, text)).split(' ').map(Number));
};

const folder = temporaryFolder();
let scripts = 0;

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

export const wrk: Generator = async (url, request, { seconds, connections, pause, cores }) => {
  const file = join(folder, `${scripts++}.lua`);
  writeFileSync(file, script(request, pause));
  const flags = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '10s', '-s', file];
  const printed = await output(cores, ['wrk', ...flags, url.origin]);
  const figures = /^result\t(.*)/m.exec(printed)![1]!.split('\t').map(Number);
  return runOf(figures.slice(0, 3), figures[3]);
};

/** The same 64 requests at a time, as 8 streams on each of 8 connections. It gives no percentiles. */
export const h2load: Generator = async (url, { path }, { seconds, cores }) => {
  const headers = Object.entries(browserHeaders).filter(([name]) => name !== 'Connection');
  const flags = ['-c8', '-m8', `-D${seconds}`, ...headers.flatMap(([name, value]) => ['-H', `${name}: ${value}`])];
  const printed = await output(cores, ['h2load', ...flags, url.origin + path]);
  const [requests, failed] = /(\d+) succeeded, (\d+) failed/.exec(printed)!.slice(1).map(Number);
  return runOf([requests!, (requests! / Number(/([\d.]+) req\/s/.exec(printed)![1])) * 1e6, NaN], failed);
};
