import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import Keyv from 'keyv';
import { check, programs } from './model.fixture.js';

for (const [where, backendOf] of [
  ['in the memories of three threads', () => undefined],
  ['in a store that delays, reorders, forgets and fails', () => new Keyv()],
]) {
  it(`no read after an acknowledged eviction is older, and a hit equals its miss, ${where}`, async () => {
    const numRuns = 500;
    let hits = 0;
    await fc.assert(
      fc.asyncProperty(programs, async (program) => void (hits += await check(program, backendOf()))),
      { seed: 1, numRuns, endOnFailure: true },
    );
    assert.ok(hits > numRuns, `Only ${hits} reads were hits.`);
  });
}
