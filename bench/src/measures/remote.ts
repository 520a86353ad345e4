import { startBroker } from '../broker.js';
import { formatRate, printComparisons, printTable } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan } from '../rounds.js';
import { ServerProcess } from '../server-process.js';
import { wrk } from '../wrk.js';

const cores = '0,1';
const titles: Readonly<Record<string, string>> = {
  loop: 'On the event loop',
  pool: 'On the pool',
  nats: "On a worker, by `@Offload('nats')`",
  bare: 'On a bare responder, by a bare NATS request',
};
const places = Object.keys(titles);

interface Cost {
  readonly rate: number;
  /** For each request, in all the threads of its Node processes. The broker's are not counted. */
  readonly microseconds: number;
}

async function cpuMicroseconds(processes: readonly ServerProcess[]): Promise<number> {
  let sum = 0;
  for (const each of processes) sum += Number(await (await each.send({ path: '/cpu' })).text());
  return sum;
}

export async function remote(plan: Plan): Promise<void> {
  const broker = await startBroker(cores);
  const start = (name: string, ROLE: string): Promise<ServerProcess> =>
    ServerProcess.start(name, { cores, env: { NATS_SERVERS: broker.address, ROLE } });
  const front = await start('remote', 'front');
  const behind: Readonly<Record<string, ServerProcess>> = {
    nats: await start('remote', 'worker'),
    bare: await start('remote-responder', 'worker'),
  };
  const request = (place: string) => ({ path: `/${place}?name=world` });
  const measure = async (place: string): Promise<Cost> => {
    const processes = place in behind ? [front, behind[place]!] : [front];
    const before = await cpuMicroseconds(processes);
    const began = performance.now();
    const { rate } = await wrk(front, request(place), { seconds: plan.seconds, cores });
    const requests = (rate * (performance.now() - began)) / 1000;
    return { rate, microseconds: ((await cpuMicroseconds(processes)) - before) / requests };
  };
  for (const place of places)
    await front.check({ ...request(place), title: place, answer: { greeting: 'Hello, world' } });
  await warmUp([...places, ...places], measure);
  const costs = await interleave(places, plan, measure);
  for (const each of [front, ...Object.values(behind), broker]) await each.stop();

  const all = (place: string, key: keyof Cost): number[] => costs[place]!.map((cost) => cost[key]);
  const median = (place: string, key: keyof Cost): string => formatRate(spread(all(place, key)).median);
  printComparisons([
    {
      title: "A small route by `@Offload('nats')`, to a bare NATS request",
      figures: `${median('nats', 'rate')} and ${median('bare', 'rate')} a second`,
      ratio: ratio(all('nats', 'rate'), all('bare', 'rate')),
    },
  ]);
  printTable(
    ['A small route', 'Requests a second', "CPU µs a request, in Node's processes"],
    places.map((place) => [titles[place]!, median(place, 'rate'), median(place, 'microseconds')]),
  );
}
