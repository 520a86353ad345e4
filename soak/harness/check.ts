export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** A measurement and the bound that it must keep. */
export interface Check {
  readonly what: string;
  readonly measured: number;
  readonly relation: '<=' | '>=' | '=';
  readonly bound: number;
  readonly unit: string;
}

function checker(relation: Check['relation']): (what: string, measured: number, bound: number, unit?: string) => Check {
  return (what, measured, bound, unit = '') => ({ what, measured, relation, bound, unit });
}

export const atMost = checker('<=');
export const atLeast = checker('>=');
export const exactly = checker('=');

/** A measurement that is NaN passes no bound. */
export function passes({ measured, relation, bound }: Check): boolean {
  if (relation === '=') return measured === bound;
  return relation === '<=' ? measured <= bound : measured >= bound;
}

export function printCheck(check: Check): void {
  const amount = (value: number): string =>
    `${Number(value).toLocaleString('en-US', { maximumFractionDigits: 2 })} ${check.unit}`.trim();
  const verdict = passes(check) ? 'ok  ' : 'FAIL';
  const measured = amount(check.measured).padStart(14);
  console.log(`  ${verdict} ${check.what.padEnd(54)}${measured}   ${check.relation} ${amount(check.bound)}`);
}
