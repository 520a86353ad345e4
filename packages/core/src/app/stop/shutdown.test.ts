import assert from 'node:assert/strict';
import { it } from 'node:test';
import { pino } from 'pino';
import { Shutdown } from './shutdown.js';

it('stops by stage, and within a stage in reverse, each task once and past a failure', async () => {
  const stopped = [];
  const shutdown = new Shutdown();
  const add = (stage, name) => shutdown.add(stage, name, () => void stopped.push(name));
  add('extensions', 'first extension');
  add('beans', 'beans');
  add('signal', 'signal');
  shutdown.add('requests', 'a failure', assert.fail);
  add('extensions', 'second extension');
  const log = pino({ enabled: false });
  assert.equal(await shutdown.run(log, 60_000), false);
  assert.equal(await shutdown.run(log, 60_000), true);
  assert.deepEqual(stopped, ['signal', 'second extension', 'first extension', 'beans']);
});
