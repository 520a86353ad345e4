export interface Plan {
  readonly rounds: number;
  readonly seconds: number;
}

/** The median of some values, and their range. */
export interface Spread {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

/** Measures each contender once a round. The order turns round each time, so that drift favours nobody. */
export async function interleave<Result>(
  names: readonly string[],
  rounds: number,
  measure: (name: string) => Promise<Result>,
): Promise<Record<string, Result[]>> {
  const results = Object.fromEntries(names.map((name) => [name, [] as Result[]]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) results[name]!.push(await measure(name));
  }
  return results;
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
