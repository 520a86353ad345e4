/** The members of an object that are not undefined. */
export function given(values: object = {}): [string, unknown][] {
  return Object.entries(values).filter(([, value]) => value !== undefined);
}

/** Whether a value is an object or a list with members of its own. */
export function isGroup(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof Date || value instanceof Blob);
}

export function json(value: unknown): string {
  return JSON.stringify(value, (_, member: unknown) => (typeof member === 'bigint' ? String(member) : member));
}

export function text(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  return isGroup(value) ? json(value) : String(value ?? '');
}
