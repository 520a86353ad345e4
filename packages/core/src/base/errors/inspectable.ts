import { inspect } from 'node:util';

/** What was thrown, or an error in its place if merely looking at it would throw: a revoked proxy, a broken getter. */
export function inspectable(thrown: unknown): unknown {
  try {
    const { name, message, stack, status, cause } = Object(thrown) as Record<string, unknown>;
    void [thrown instanceof Error, String(name), String(message), stack, status, cause, String(thrown)];
    return thrown;
  } catch {
    return new Error(`Something was thrown that cannot be read: ${describe(thrown)}`);
  }
}

/** Words for any value. It calls nothing of the value's own, and never throws. */
export function describe(value: unknown): string {
  try {
    return inspect(value, { customInspect: false, depth: 3, maxStringLength: 1000 });
  } catch {
    return `a value of type ${typeof value}`;
  }
}
