/** With no key it stands for the whole cache, and with no cache for all of them. */
export interface Eviction {
  readonly sender?: string | undefined;
  readonly cache?: string | undefined;
  readonly key?: string | undefined;
}

/** NOTIFY takes fewer than 8,000 bytes. */
const LONGEST = 7999;

/** ASCII, which a database of any encoding takes. What does not fit is widened, since to evict more is always safe. */
export function write({ sender, cache, key }: Eviction): string {
  const fitting = [asciiJson({ sender, cache, key }), asciiJson({ sender, cache })].find(
    ({ length }) => length <= LONGEST,
  );
  return fitting ?? asciiJson({ sender });
}

/** What cannot be understood, such as a later release's message, evicts everything. */
export function read(payload: string): Eviction {
  try {
    const { sender, cache, key } = JSON.parse(payload) as Record<string, unknown>;
    return { sender: text(sender), cache: text(cache), key: text(cache) && text(key) };
  } catch {
    return {};
  }
}

function text(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

function asciiJson(eviction: Eviction): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(eviction).replaceAll(/[^ -~]/g, escape);
}
