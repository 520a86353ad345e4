import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import pg from 'pg';
import { formatRate, printComparisons } from '../report.js';
import { interleave, ratio, spread, type Plan } from '../rounds.js';
import { postgres } from '../surroundings.js';

/** `@Transactional` through `Database`, beside the same statements on bare `pg`. Each has a process, since async context costs a whole one. */
export async function transactions(plan: Plan): Promise<void> {
  const DATABASE_URL = `postgres://postgres@/postgres?host=${postgres()}`;
  const client = new pg.Client(DATABASE_URL);
  await client.connect();
  await client.query('create table transfers (id serial primary key, account int)');
  await client.end();
  const rate = async (name: string): Promise<number> => {
    const program = fileURLToPath(new URL(`../servers/transfer-${name}.js`, import.meta.url));
    const env = { ...process.env, DATABASE_URL, SECONDS: String(plan.seconds) };
    return Number((await promisify(execFile)('taskset', ['-c', '0', process.execPath, program], { env })).stdout);
  };
  const rates = await interleave(['tymbal', 'pg'], plan, rate);
  const [ours, bare] = [rates.tymbal!, rates.pg!];
  const figures = `${formatRate(spread(ours).median)} and ${formatRate(spread(bare).median)} a second`;
  printComparisons([{ title: 'Transactions through Database, to bare pg', figures, ratio: ratio(ours, bare) }]);
}
