import { setTimeout } from 'node:timers/promises';
import type { Limits } from 'tymbal';
import type { Command, Sample } from '../app/process.js';
import { atMost, exactly, MiB, type Check } from './check.js';
import { Child } from './child.js';

/** The application, in a process of its own. */
export class Server {
  readonly child: Child;
  readonly port: number;

  constructor(child: Child, port: number) {
    this.child = child;
    this.port = port;
  }

  /** Measures after a forced collection. */
  sample(): Promise<Sample> {
    return this.child.ask({ do: 'sample' } satisfies Command);
  }

  /** Microseconds of CPU time so far, on all threads. */
  cpuTime(): Promise<number> {
    return this.child.ask({ do: 'cpu' } satisfies Command);
  }

  /** A sample once no connection or stream is open, or after five seconds of waiting for that. */
  async sampleAtRest(): Promise<Sample> {
    const end = performance.now() + 5000;
    for (;;) {
      await setTimeout(100);
      const sample = await this.sample();
      if (sample.connections + sample.openStreams === 0 || performance.now() > end) return sample;
    }
  }
}

/** Runs a scenario on a new server, and then checks that it has left nothing behind. */
export async function withServer(
  scenario: (server: Server) => Promise<Check[]>,
  limits: Partial<Limits> = {},
  flags: readonly string[] = [],
): Promise<Check[]> {
  const child = new Child(new URL('../app/process.js', import.meta.url), flags);
  const server = new Server(child, await child.ask({ do: 'listen', limits } satisfies Command));
  const checks = await Promise.race([scenario(server), child.died]);
  const { connections, openStreams, errors } = await server.sampleAtRest();
  return [
    ...checks,
    exactly('connections and streams left open', connections + openStreams, 0),
    exactly('errors logged', errors, 0),
    atMost('close()', await child.ask({ do: 'close' } satisfies Command), 1000, 'ms'),
  ];
}

export function flatMemory(what: string, before: Sample, after: Sample): Check {
  return atMost(what, (after.retained - before.retained) / MiB, 1, 'MiB');
}
