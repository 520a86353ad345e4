import { passes, printCheck, type Check } from './harness/check.js';
import { Child } from './harness/child.js';
import { costlySchemas, linearSchemas } from './scenarios/costly-schemas.js';
import { goodRequests } from './scenarios/good-requests.js';
import { idleConnections } from './scenarios/idle-connections.js';
import { download, multipart, upload } from './scenarios/large-bodies.js';
import { leavingClients } from './scenarios/leaving-clients.js';
import { linearTime } from './scenarios/linear-time.js';
import { mutatedRequests } from './scenarios/mutated-requests.js';
import { dripClients, unreadResponses } from './scenarios/slow-clients.js';

const scenarios = new Map<string, () => Promise<Check[]>>([
  ['idle', idleConnections],
  ['upload', upload],
  ['multipart', multipart],
  ['download', download],
  ['drip', dripClients],
  ['unread', unreadResponses],
  ['leave', leavingClients],
  ['linear', linearTime],
  ['schemas', costlySchemas],
  ['linear-schemas', linearSchemas],
  ['good', goodRequests],
  ['mutations', mutatedRequests],
]);

/** Far above what any scenario needs, even on a busy machine. */
const TIME_LIMIT = 900_000;

const names = process.argv.length > 2 ? process.argv.slice(2) : [...scenarios.keys()];
const unknown = names.filter((name) => !scenarios.has(name));
if (unknown.length > 0) {
  console.error(`No scenario is called ${unknown.join(' or ')}. There are: ${[...scenarios.keys()].join(', ')}.`);
  process.exit(2);
}

async function run(name: string): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`Not finished after ${TIME_LIMIT / 1000} s.`)), TIME_LIMIT);
  });
  try {
    const checks = await Promise.race([scenarios.get(name)!(), late]);
    checks.forEach(printCheck);
    return checks.every(passes);
  } catch (error) {
    console.log('  FAIL', error);
    return false;
  } finally {
    clearTimeout(timer);
    Child.endAll();
  }
}

process.on('exit', Child.endAll);
const failed: string[] = [];
for (const name of names) {
  const began = performance.now();
  console.log(name);
  if (!(await run(name))) failed.push(name);
  console.log(`       in ${((performance.now() - began) / 1000).toFixed(1)} s\n`);
}
console.log(failed.length === 0 ? 'Every bound held.' : `Failed: ${failed.join(', ')}.`);
// A scenario that failed half way may have left its clients open.
process.exit(failed.length === 0 ? 0 : 1);
