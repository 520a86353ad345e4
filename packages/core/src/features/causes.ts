const MOST = 32;

/** An error, and those that it wraps as `cause` or `errors`. */
export function withCauses(error: unknown): Readonly<Record<string, unknown>>[] {
  const found = new Set<Record<string, unknown>>();
  const add = (value: unknown): void => {
    if (typeof value === 'object' && value !== null && found.size < MOST) found.add(value as Record<string, unknown>);
  };
  add(error);
  // A set's iteration takes in what is added meanwhile.
  for (const each of found) {
    add(each.cause);
    if (each instanceof AggregateError) each.errors.forEach(add);
  }
  return [...found];
}
