/** A fixed amount of arithmetic. Spinning on the clock would count time spent waiting for a core as work. */
export function crunch(steps: number): number {
  let state = 1;
  for (let step = 0; step < steps; step++) state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + step;
  return state | 0;
}
