import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { FetchOutput } from './fetch-output.js';

/** An output whose queue is full, and what its owner has heard. */
function fullOutput(t) {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const heard: unknown[] = [];
  const owner = { onDrain: () => heard.push('drain'), onGone: (reason) => heard.push(reason?.message ?? 'cancelled') };
  const output = new FetchOutput(owner, 100);
  for (let count = 1; count < 64; count++) assert.equal(output.write('x'), true);
  assert.equal(output.write('x'), false);
  return { output, heard };
}

it('tells of room once the host reads, and stops its timer', async (t) => {
  const { output, heard } = fullOutput(t);
  await output.stream.getReader().read();
  await setImmediate();
  await setImmediate();
  t.mock.timers.tick(100);
  assert.deepEqual(heard, ['drain']);
});

it('gives up on a host that does not read', (t) => {
  const { heard } = fullOutput(t);
  t.mock.timers.tick(100);
  assert.deepEqual(heard, ['The response was not read.']);
});

it('waits for nothing once it is released', (t) => {
  const { output, heard } = fullOutput(t);
  output.release();
  t.mock.timers.tick(100);
  assert.deepEqual(heard, []);
});

it('takes a write and an end after the host has cancelled', async (t) => {
  const { output, heard } = fullOutput(t);
  await output.stream.cancel();
  assert.deepEqual(heard, ['cancelled']);
  assert.equal(output.write('x'), false);
  output.end();
});
