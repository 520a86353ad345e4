import { readFileSync } from 'node:fs';

function ticks(): { readonly all: number; readonly stolen: number } {
  const columns = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { all: columns.reduce((sum, each) => sum + each), stolen: columns[7]! };
}

/** Gives a function that tells what share of the time since this call a virtual machine's host took for others. */
export function watchSteal(): () => number {
  const before = ticks();
  return () => {
    const now = ticks();
    return (now.stolen - before.stolen) / Math.max(now.all - before.all, 1);
  };
}
