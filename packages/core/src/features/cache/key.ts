const DEEPEST = 32;
const LONGEST = 200;

/** The values that stand for a call: its arguments, or what `key` makes of them. */
export function partsOf(
  args: readonly unknown[],
  key: ((...args: unknown[]) => unknown) | undefined,
  label: string,
): readonly unknown[] {
  if (key === undefined) return args;
  const part = key(...args);
  // Most likely a misspelt field, which would give every caller one value.
  if (part === undefined) throw new TypeError(`The \`key\` of ${label} gave undefined.`);
  return [part];
}

/** A text that is the same for equal arguments, and for no others. Throws for one that has no value to compare. */
export function keyOf(args: readonly unknown[], label: string): string {
  const write = (value: unknown, depth: number): string => {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (value == null || typeof value === 'number' || typeof value === 'boolean')
      return Object.is(value, -0) ? '-0' : String(value);
    if (value instanceof Date) return `Date(${value.getTime()})`;
    if (value instanceof Uint8Array) return `Bytes(${Buffer.from(value).toString('base64')})`;
    if (depth < DEEPEST && Array.isArray(value))
      return `[${Array.from(value, (item) => write(item, depth + 1)).join()}]`;
    const plain = typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value));
    if (depth < DEEPEST && plain && Object.getOwnPropertySymbols(value).length === 0) {
      const members = Object.entries(value).map(
        ([name, member]) => `${JSON.stringify(name)}:${write(member, depth + 1)}`,
      );
      return `{${members.sort().join()}}`;
    }
    const kind =
      depth === DEEPEST
        ? 'a value that is circular or too deep'
        : `a ${typeof value === 'object' ? value.constructor?.name : typeof value}`;
    throw new TypeError(
      `An argument of ${label} holds ${kind}, which cannot be part of a cache's key. Give its decorator a \`key\` function.`,
    );
  };
  const text = args
    .slice(0, args.findLastIndex((arg) => arg !== undefined) + 1)
    .map((arg) => write(arg, 0))
    .join();
  // Hashed or copied: a slice of a request's text would keep all of that alive.
  return text.length > LONGEST
    ? `#${process.getBuiltinModule('node:crypto').hash('sha256', text)}`
    : Buffer.from(text).toString();
}
