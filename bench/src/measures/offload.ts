import { printComparisons } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan } from '../rounds.js';
import { ServerProcess } from '../server-process.js';
import { crunch } from '../servers/crunch.js';
import { wrk } from '../wrk.js';

const cores = '0,1';
const places = ['pool', 'loop'];

/** The steps that take 20 ms here. */
function calibrate(): number {
  const steps = 10_000_000;
  const times = Array.from({ length: 9 }, () => {
    const began = performance.now();
    crunch(steps);
    return performance.now() - began;
  });
  return Math.round((steps * 20) / spread(times).median);
}

export async function offload(plan: Plan): Promise<void> {
  const { seconds } = plan;
  const steps = calibrate();
  const server = await ServerProcess.start('offload', { cores });
  const heavy = (place: string) => ({ path: `/${place}?steps=${steps}` });
  const saturate = async (place: string): Promise<number> => {
    const { rate } = await wrk(server, heavy(place), { seconds, cores, connections: 8 });
    // wrk leaves requests queued, which would run into the next measurement. This one waits behind them.
    await (await server.send(heavy(place))).text();
    return rate;
  };
  const lightBeside = async (place: string): Promise<number> => {
    const [light] = await Promise.all([
      wrk(server, { path: '/light' }, { seconds, cores, connections: 4, pause: 5 }),
      saturate(place),
    ]);
    return light.p99;
  };
  for (const place of places) await server.check({ ...heavy(place), title: place, answer: { result: crunch(steps) } });
  await warmUp(places, lightBeside);
  const latency = await interleave(places, plan, lightBeside);
  const rates = await interleave(places, plan, saturate);
  await server.stop();

  const both = (values: Record<string, number[]>, unit: string) => ({
    figures: `${places.map((place) => spread(values[place]!).median.toFixed(1)).join(' and ')} ${unit}`,
    ratio: ratio(values.pool!, values.loop!),
  });
  printComparisons([
    {
      title: 'p99 of a light route beside a 20 ms route: offloaded, to not',
      ...both(latency, 'ms'),
    },
    {
      title: 'That 20 ms route on two threads, to the event loop',
      ...both(rates, 'a second'),
    },
  ]);
}
