import { watchSteal } from './cores.js';

export interface Plan {
  readonly rounds: number;
  readonly spare: number;
  readonly seconds: number;
}

/** The median of some values, and their range. */
export interface Spread {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

/** A round in which the host took more of the machine than this is disturbed. */
const QUIET = 0.05;

/** The share that the host took in each round that was kept. */
export const stolenShares: number[] = [];

export async function warmUp(names: readonly string[], measure: (name: string) => Promise<unknown>): Promise<void> {
  for (const name of names) await measure(name);
}

/**
 * Measures each contender once a round. The order turns round each time, so that drift favours nobody. Disturbed rounds
 * are made up for by up to `spare` more, and the quietest are kept: the choice never looks at a result.
 */
export async function interleave<Result>(
  names: readonly string[],
  { rounds, spare }: Plan,
  measure: (name: string) => Promise<Result>,
): Promise<Record<string, Result[]>> {
  const taken: { readonly stolen: number; readonly results: Map<string, Result> }[] = [];
  while (taken.length < rounds + spare && taken.filter(({ stolen }) => stolen <= QUIET).length < rounds) {
    const [stolen, results] = [watchSteal(), new Map<string, Result>()];
    for (const name of taken.length % 2 === 0 ? names : names.toReversed()) results.set(name, await measure(name));
    taken.push({ stolen: stolen(), results });
  }
  const kept = taken.sort((a, b) => a.stolen - b.stolen).slice(0, rounds);
  stolenShares.push(...kept.map(({ stolen }) => stolen));
  return Object.fromEntries(names.map((name) => [name, kept.map(({ results }) => results.get(name)!)]));
}

export function spread(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return {
    median: (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2,
    min: sorted[0]!,
    max: sorted.at(-1)!,
  };
}

/** Ratios are taken within each round, where both sides met the same noise. */
export function ratio(ours: readonly number[], theirs: readonly number[]): Spread {
  return spread(ours.map((value, round) => value / theirs[round]!));
}
