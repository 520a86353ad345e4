import { cannotCross, obstacleIn } from './crossing.js';
import type { PackedAttributes } from './messages.js';

type Key = string | symbol;

export function packAttributes(attributes: Iterable<readonly [Key, unknown]>): PackedAttributes {
  const values: [string, unknown][] = [];
  const refused: [string, string][] = [];
  for (const [key, value] of attributes) {
    const obstacle = typeof key === 'symbol' ? 'a symbol as its key' : obstacleIn(value);
    if (obstacle === undefined) values.push([key as string, value]);
    else refused.push([String(key), obstacle]);
  }
  return { values, refused };
}

/** A request's attributes on the far side. Asking for one that could not cross is an error, not `undefined`. */
export class RemoteAttributes extends Map<Key, unknown> {
  readonly #refused: Map<string, string>;

  constructor({ values, refused }: PackedAttributes) {
    super(values);
    this.#refused = new Map(refused);
  }

  override get(key: Key): unknown {
    const obstacle = super.has(key) ? undefined : this.#refused.get(String(key));
    if (obstacle !== undefined) throw cannotCross(`The attribute "${String(key)}"`, obstacle);
    return super.get(key);
  }

  override has(key: Key): boolean {
    return super.has(key) || this.#refused.has(String(key));
  }
}
