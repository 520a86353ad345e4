import { readFileSync } from 'node:fs';

const [IDLE, STOLEN] = [3, 7];

/** Gives a function that tells what share of the time since this call went to one column of a line of /proc/stat. */
function watch(line: string, column: number): () => number {
  const read = (): number[] =>
    new RegExp(`^${line} +(.*)`, 'm').exec(readFileSync('/proc/stat', 'utf8'))![1]!.split(' ', 8).map(Number);
  const before = read();
  return () => {
    const ticks = read().map((now, index) => now - before[index]!);
    return (
      ticks[column]! /
      Math.max(
        ticks.reduce((sum, each) => sum + each),
        1,
      )
    );
  };
}

/** The share of the time that a virtual machine's host took for others. */
export const watchSteal = (): (() => number) => watch('cpu', STOLEN);

/** The share of the time that the load generator's core had nothing to do. */
export const watchHeadroom = (): (() => number) => watch('cpu1', IDLE);
