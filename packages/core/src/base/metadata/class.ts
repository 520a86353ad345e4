/** A class, abstract or not, whatever its constructor takes. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;
