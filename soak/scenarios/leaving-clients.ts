import { readdirSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { atLeast, exactly, KiB, type Check } from '../harness/check.js';
import { closed, inParallel, openSocket } from '../harness/connection.js';
import { besideLiveTraffic } from '../harness/live-traffic.js';
import { everydayRequests, get, MULTIPART_TYPE, PART_END, PART_START, post } from '../harness/requests.js';
import { flatMemory, withServer } from '../harness/server.js';

/** A client sends `text`, and leaves once it has read `read` bytes. */
interface Visit {
  readonly text: string;
  readonly read: number;
}

const WAYS_TO_LEAVE: ((socket: Socket) => unknown)[] = [
  (socket) => socket.destroy(),
  (socket) => socket.resetAndDestroy(),
  (socket) => socket.end(() => setTimeout(5).then(() => socket.destroy())),
];

function points(end: number, step: number): number[] {
  return Array.from({ length: Math.floor(end / step) + 1 }, (_, index) => index * step);
}

function duringRequest(text: string, step = 1): Visit[] {
  return points(text.length, step).map((at) => ({ text: text.slice(0, at), read: 0 }));
}

function duringResponse(text: string, end: number, step: number): Visit[] {
  return points(end, step).map((read) => ({ text, read }));
}

async function leave(port: number, { text, read }: Visit, way: (socket: Socket) => unknown): Promise<void> {
  const socket = await openSocket(port);
  await new Promise((resolve) => socket.write(text, resolve));
  let received = 0;
  // The pause lets the server act on what it has; a reset would otherwise discard it unread.
  if (read === 0) await setTimeout(2);
  else
    await new Promise<void>((resolve) => socket.on('data', (data) => (received += data.length) >= read && resolve()));
  way(socket.pause());
  await closed(socket);
}

export function leavingClients(): Promise<Check[]> {
  const file = (size: number): string => post('/parts', PART_START + 'x'.repeat(size) + PART_END, MULTIPART_TYPE);
  const responses = [
    ...duringResponse(get(`/download?count=100000&size=${4 * KiB}`), 256 * KiB, 8 * KiB),
    ...duringResponse(get('/download?count=20&size=10'), 300, 10),
    ...duringResponse(get('/events'), 250, 5),
  ];
  const visits = [
    ...[...everydayRequests(1), post('/stream', 'x'.repeat(20)), file(20)].flatMap((text) => duringRequest(text)),
    ...duringRequest(file(2048 * KiB), 200 * KiB),
    ...responses,
  ];
  const perRound = visits.length * WAYS_TO_LEAVE.length;
  const rounds = 3;
  return withServer(async (server) => {
    const run = (count: number): Promise<Check[]> =>
      besideLiveTraffic(server.port, async () => {
        await inParallel(count, 32, (index) => {
          const way = WAYS_TO_LEAVE[Math.floor(index / visits.length) % WAYS_TO_LEAVE.length]!;
          return leave(server.port, visits[index % visits.length]!, way);
        });
        return [];
      });
    await run(perRound * 2); // Compiled code settles by then.
    const before = await server.sampleAtRest();
    const checks = await run(perRound * rounds);
    const after = await server.sampleAtRest();
    const streamed = responses.filter(({ read }) => read > 0).length * WAYS_TO_LEAVE.length * rounds;
    return [
      flatMemory(`growth over ${(perRound * rounds).toLocaleString('en-US')} clients that left`, before, after),
      atLeast('streams that had started', after.startedStreams - before.startedStreams, streamed),
      exactly('temporary files afterwards', readdirSync(server.child.temporaryFolder).length, 0),
      ...checks,
    ];
  });
}
