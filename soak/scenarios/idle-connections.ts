import { execSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { atMost, exactly, KiB, type Check } from '../harness/check.js';
import { Connection, inParallel } from '../harness/connection.js';
import { besideLiveTraffic } from '../harness/live-traffic.js';
import { everydayRequests, get } from '../harness/requests.js';
import { withServer } from '../harness/server.js';

const COUNT = 10_000;

function requireOpenFiles(needed: number): void {
  const limit = Number(execSync('ulimit -n'));
  if (limit < needed) {
    throw new Error(
      `This scenario needs ${needed} open files, and the limit is ${limit}. Raise it: ulimit -n ${needed}`,
    );
  }
}

export function idleConnections(): Promise<Check[]> {
  requireOpenFiles(COUNT + 500);
  return withServer(async (server) => {
    const before = await server.sample();
    return besideLiveTraffic(server.port, async () => {
      const idle: Connection[] = [];
      let first = 0;
      let second = 0;
      await inParallel(COUNT, 50, async (index) => {
        const requests = everydayRequests(index);
        idle[index] = await Connection.open(server.port);
        const served = await idle[index].send(requests[index % requests.length]!);
        first += served;
      });
      await setTimeout(2000);
      const held = await server.sample();
      await inParallel(COUNT, 50, async (index) => {
        const served = await idle[index]!.send(get('/users/1'));
        second += served;
        idle[index]!.close();
      });
      return [
        exactly('connections served, and then left idle', first, COUNT),
        atMost('heap and buffers for each', (held.retained - before.retained) / COUNT / KiB, 10, 'KiB'),
        exactly('served again afterwards', second, COUNT),
      ];
    });
  });
}
