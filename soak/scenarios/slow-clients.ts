import type { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { atMost, exactly, KiB, MiB, type Check } from '../harness/check.js';
import { Connection, inParallel, openSocket } from '../harness/connection.js';
import { besideLiveTraffic } from '../harness/live-traffic.js';
import { everydayRequests, get } from '../harness/requests.js';
import { flatMemory, withServer } from '../harness/server.js';

/** Sends a byte at a time, and gives the status of the answer. */
async function drip(port: number, text: string, pause: number): Promise<number | undefined> {
  const connection = await Connection.open(port);
  for (const byte of text) {
    if (!connection.socket.writable) break;
    connection.socket.write(byte);
    await setTimeout(pause);
  }
  const [status] = await Promise.race([connection.statuses(1), setTimeout(5000, [], { ref: false })]);
  connection.close();
  return status;
}

export function dripClients(): Promise<Check[]> {
  const [clients, rounds] = [100, 3];
  return withServer(
    async (server) => {
      const right = { whole: 0, head: 0, body: 0 };
      const expect = async (kind: keyof typeof right, status: number, text: string, pause: number): Promise<void> => {
        if ((await drip(server.port, text, pause)) === status) right[kind]++;
      };
      const round = (): Promise<void> =>
        inParallel(clients, clients, (index) => {
          const requests = everydayRequests(index);
          return Promise.all([
            expect('whole', 200, requests[index % requests.length]!, 2),
            // This head would be whole, and get 200, at twice its time limit.
            expect('head', 408, get('/users/1'), 100),
            expect('body', 408, requests.at(-1)!.slice(0, -10), 2),
          ]);
        });
      const visited = (): Promise<Check[]> => besideLiveTraffic(server.port, () => round().then(() => []));
      await visited();
      const before = await server.sampleAtRest();
      const checks = await besideLiveTraffic(server.port, async () => {
        for (let done = 1; done < rounds; done++) await round();
        return [
          exactly('sent a byte at a time, and served', right.whole, clients * rounds),
          exactly('too slow with the head, and got 408', right.head, clients * rounds),
          exactly('stalled in the body, and got 408', right.body, clients * rounds),
        ];
      });
      return [...checks, flatMemory('growth after the first round', before, await server.sampleAtRest())];
    },
    { headTimeout: 2000, bodyTimeout: 1000 },
  );
}

/** Pipelines requests for a large page until the socket takes no more, and tells whether it came to that. */
async function flood(socket: Socket): Promise<boolean> {
  const requests = Buffer.from(get('/page').repeat(2000));
  for (let sent = 0; sent < 64 * MiB; sent += requests.length) {
    const taken = new Promise<boolean>((resolve) => socket.write(requests, () => resolve(true)));
    if (!(await Promise.race([taken, setTimeout(1000, false)]))) return true;
  }
  return false;
}

export function unreadResponses(): Promise<Check[]> {
  const clients = 20;
  return withServer(
    async (server) => {
      const before = await server.sample();
      const sockets = await Promise.all(Array.from({ length: clients }, () => openSocket(server.port)));
      const checks = await besideLiveTraffic(server.port, async () => {
        const stopped = await Promise.all(sockets.map((socket) => flood(socket.pause())));
        const held = await server.sample();
        await setTimeout(1000);
        const later = await server.sample();
        return [
          exactly('clients that the server stopped reading', stopped.filter(Boolean).length, clients),
          exactly('still connected when measured', sockets.filter((socket) => !socket.destroyed).length, clients),
          atMost('heap and buffers for each', (held.retained - before.retained) / clients / KiB, 512, 'KiB'),
          flatMemory('growth while they stay', held, later),
        ];
      });
      // The clients stay, so it is the server that must end these connections.
      const { connections } = await server.sampleAtRest();
      sockets.forEach((socket) => socket.destroy());
      return [...checks, exactly('still connected after the time limit', connections, 0)];
    },
    { keepAliveTimeout: 6000 },
  );
}
