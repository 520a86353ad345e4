import { signatureOf, type Class } from '../../base/index.js';

/** What is known of the keys that a method makes. */
export interface KeyShape {
  readonly fewest: number;
  readonly most: number;
  /** The `typeof` of each part, where that is known. */
  readonly types: readonly (string | undefined)[];
}

const PRIMITIVES = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
]);

function typeOfDeclared(declared: unknown): string | undefined {
  // The compiler writes `Object` for an interface, but also for a union and for `any`.
  if (declared === Object || declared === undefined) return undefined;
  return PRIMITIVES.get(declared) ?? 'object';
}

export function declaredShape(type: Class, method: string, hasKeyFunction: boolean): KeyShape {
  if (hasKeyFunction) return { fewest: 1, most: 1, types: [] };
  const prototype = type.prototype as Record<string, () => unknown>;
  const signature = signatureOf(type, method);
  const declared = signature.hasTypes ? signature.parameters.map((parameter) => parameter.type) : undefined;
  // `length` stops at the first default or rest parameter.
  const { length } = prototype[method]!;
  const isExact = declared === undefined ? length > 0 : declared.length === length;
  return {
    fewest: length,
    most: isExact ? length : Infinity,
    types: (declared ?? []).slice(0, length).map(typeOfDeclared),
  };
}

export function shapeOf(parts: readonly unknown[]): KeyShape {
  const types = parts.map((part) => (part == null ? undefined : typeof part));
  // An undefined argument at the end is no part of the key, but it does fill a parameter.
  return { fewest: parts.findLastIndex((part) => part !== undefined) + 1, most: parts.length, types };
}

export function canMatch(one: KeyShape, other: KeyShape): boolean {
  if (one.fewest > other.most || other.fewest > one.most) return false;
  return one.types.every((type, at) => type === undefined || (other.types[at] ?? type) === type);
}
