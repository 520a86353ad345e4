import { formatRate, printComparisons } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan } from '../rounds.js';
import { ServerProcess } from '../server-process.js';
import { workloads } from '../workloads.js';
import { wrk } from '../wrk.js';

/** `name` is a server, with its number of routes after a colon if that is not 200. */
function start(name: string): Promise<ServerProcess> {
  const [program, routes = '200'] = name.split(':') as [string, string?];
  return ServerProcess.start(program, { env: { ROUTES: routes } });
}

async function timeToFirstAnswer(name: string): Promise<number> {
  const began = performance.now();
  const server = await start(name);
  await server.check(workloads.a!);
  const time = performance.now() - began;
  await server.stop();
  return time;
}

export async function startUp(plan: Plan): Promise<void> {
  const names = ['tymbal', 'nest', 'fastify', 'tymbal:2000'];
  await warmUp(names, timeToFirstAnswer);
  const times = await interleave(names, plan, timeToFirstAnswer);
  const compare = (title: string, name: string, other: string) => ({
    title,
    figures: `${spread(times[name]!).median.toFixed(0)} and ${spread(times[other]!).median.toFixed(0)} ms`,
    ratio: ratio(times[name]!, times[other]!),
  });
  printComparisons([
    compare('Start to first answer, to NestJS’s', 'tymbal', 'nest'),
    compare('Start to first answer, to Fastify’s', 'tymbal', 'fastify'),
    compare('Start with 2,000 routes, to 200', 'tymbal:2000', 'tymbal'),
  ]);
}

export async function manyRoutes(plan: Plan): Promise<void> {
  const servers: Record<string, ServerProcess> = { many: await start('tymbal:2000'), few: await start('tymbal') };
  const load = async (name: string): Promise<number> => (await wrk(servers[name]!, workloads.b!, plan)).rate;
  for (const server of Object.values(servers)) await server.check(workloads.b!);
  await warmUp(['many', 'few'], load);
  const { many, few } = await interleave(['many', 'few'], plan, load);
  for (const server of Object.values(servers)) await server.stop();
  const figures = `${formatRate(spread(many!).median)} and ${formatRate(spread(few!).median)} a second`;
  printComparisons([{ title: '(b) among 2,000 routes, to 200', figures, ratio: ratio(many!, few!) }]);
}
