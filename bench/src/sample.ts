import { watchHeadroom } from './cores.js';
import { batched, h2load, wrk, type Pace, type Run } from './generators.js';
import type { ServerProcess } from './server-process.js';
import type { Request } from './workloads.js';

export interface Load extends Partial<Pace> {
  readonly seconds: number;
  /** Uses wrk even where the benchmark's own generator would do. */
  readonly wrk?: boolean;
}

export interface Sample extends Run {
  /** Microseconds of CPU time for a request: in all the server's threads, and in its event loop's. */
  readonly cpu: number;
  readonly loopCpu: number;
  /** The idle share of the generator's core. Near 0, the rate is as much the generator's limit as the server's. */
  readonly headroom: number;
}

/** Loads a server once. Any error or refusal under load fails the benchmark. */
export async function sample(server: ServerProcess, request: Request, load: Load): Promise<Sample> {
  const url = new URL(server.url);
  const needsWrk = load.wrk || load.pause !== undefined || url.protocol === 'https:';
  const generate = server.http2 ? h2load : needsWrk ? wrk : batched;
  const [total, loop] = [server.totalCpuTime, server.cpuTime];
  const headroom = watchHeadroom();
  const pace = { connections: 64, cores: '1', alone: server.cores === '0' && !request.database, ...load };
  const run = await generate(url, request, pace).catch((cause: unknown) => {
    throw new Error(`${server.name} failed under load on ${request.path}.`, { cause });
  });
  return {
    ...run,
    headroom: headroom() + run.spun,
    cpu: ((server.totalCpuTime - total) / run.requests) * 1e6,
    loopCpu: ((server.cpuTime - loop) / run.requests) * 1e6,
  };
}
