import { atLeast, exactly, type Check } from '../harness/check.js';
import { Child } from '../harness/child.js';
import type { Outcome } from '../mutations/campaign.js';
import type { Job } from '../mutations/process.js';

const COUNT = 1_000_000;
/** One process each. Fixed, so that every machine tries the same requests. */
const SEEDS = [1, 2];

export async function mutatedRequests(): Promise<Check[]> {
  const entry = new URL('../mutations/process.js', import.meta.url);
  const outcomes = await Promise.all(
    SEEDS.map((seed) => new Child(entry).ask<Outcome>({ seed, count: COUNT / SEEDS.length } satisfies Job)),
  );
  const sum = (count: (outcome: Outcome) => number): number => outcomes.reduce((total, one) => total + count(one), 0);
  for (const example of outcomes.flatMap(({ examples }) => examples)) console.log(`  ${example}`);
  const calls = Object.keys(outcomes[0]!.calls).map((name) => sum((outcome) => outcome.calls[name]!));
  return [
    exactly(
      'mutated requests',
      sum(({ tried }) => tried),
      COUNT,
    ),
    atLeast(
      'that reached the dispatcher',
      sum(({ dispatched }) => dispatched),
      COUNT / 4,
    ),
    atLeast(
      'that a handler answered',
      sum(({ handled }) => handled),
      COUNT / 10,
    ),
    atLeast('calls of the least reached handler', Math.min(...calls), COUNT / 1000),
    exactly(
      'crashes',
      sum(({ faults }) => faults.crash),
      0,
    ),
    exactly(
      'hangs',
      sum(({ faults }) => faults.hang),
      0,
    ),
    exactly(
      '500s and errors logged',
      sum(({ faults }) => faults.error),
      0,
    ),
    exactly(
      'disagreements with node:http',
      sum(({ faults }) => faults.disagreement),
      0,
    ),
  ];
}
