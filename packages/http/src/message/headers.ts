/** A header's value, or its values where it is repeated. */
export type HttpHeaderValue = string | number | readonly string[];

/** RFC 9110, 5.6.2, as the source of a regular expression. */
export const TOKEN = "[!#$%&'*+\\-.^_`|~0-9A-Za-z]+";

const NAME = new RegExp(`^${TOKEN}$`);
const LINES = new RegExp(String.raw`^(?:${TOKEN}:[\t\x20-\x7e\x80-\xff]*\r\n)*$`);
export const NOT_FIELD_TEXT = /[^\t\x20-\x7e\x80-\xff]/;

/** Throws unless the value can go into a head without changing its structure (RFC 9110, 5.5). */
export function checkHeaderValue(name: string, value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value !== 'string') {
    throw new TypeError(`The header '${name}' needs a string or a number, but got ${typeof value}.`);
  }
  const bad = NOT_FIELD_TEXT.exec(value);
  if (bad === null) return value;
  const code = value.codePointAt(bad.index)!.toString(16).toUpperCase().padStart(4, '0');
  throw new TypeError(`The header '${name}' cannot hold the character U+${code}, at index ${bad.index} of its value.`);
}

function checkName(name: string): string {
  if (typeof name === 'string' && NAME.test(name)) return name.toLowerCase();
  throw new TypeError(`${JSON.stringify(name)} is not a valid header name.`);
}

function checkValues(name: string, value: HttpHeaderValue): string[] {
  return Array.isArray(value) ? value.map((item) => checkHeaderValue(name, item)) : [checkHeaderValue(name, value)];
}

function lower(code: number): number {
  return code >= 0x41 && code <= 0x5a ? code | 0x20 : code;
}

export function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09;
}

/**
 * The headers of a request or a response. Names match in any letter case.
 *
 * @example
 * const headers = new HttpHeaders({ 'Cache-Control': 'no-store' }).append('set-cookie', 'a=1');
 * headers.get('cache-control'); // 'no-store'
 */
export class HttpHeaders implements Iterable<[string, string]> {
  /** A decoded head, from which strings are cut only when asked for. */
  #head = '';
  /** Where each line of `#head` starts and has its colon, and last where the empty line starts. */
  #offsets: number[] | undefined;
  /** A bit for the length of each name in `#head`, modulo 32, which settles most look-ups of absent names. */
  #lengths = 0;
  /** Lower-case names and their values in turn. Takes the place of the offsets at the first change or iteration. */
  #fields: string[] | undefined;

  constructor(init?: Readonly<Record<string, HttpHeaderValue>>) {
    if (init !== undefined) for (const name of Object.keys(init)) this.append(name, init[name]!);
  }

  /** Reads what `toString` gives. Throws a TypeError for any other text. */
  static parse(lines: string): HttpHeaders {
    if (!LINES.test(lines)) throw new TypeError('Each header line needs a name, a colon, a value and CRLF.');
    const offsets: number[] = [];
    for (let at = 0; at < lines.length; at = lines.indexOf('\n', at) + 1) offsets.push(at, lines.indexOf(':', at));
    offsets.push(lines.length);
    return HttpHeaders.ofHead(lines, offsets);
  }

  /** @internal A view of a head that has been checked. */
  static ofHead(head: string, offsets: number[]): HttpHeaders {
    const headers = new HttpHeaders();
    headers.#head = head;
    headers.#offsets = offsets;
    let lengths = 0;
    for (let index = 0; index < offsets.length - 1; index += 2) lengths |= 1 << (offsets[index + 1]! - offsets[index]!);
    headers.#lengths = lengths;
    return headers;
  }

  /** @internal Takes lower-case names and their values in turn, which have been checked. */
  static ofFields(fields: string[]): HttpHeaders {
    const headers = new HttpHeaders();
    headers.#fields = fields;
    return headers;
  }

  /** The value. Repeats are joined with ', ', or with '; ' for `cookie`. */
  get(name: string): string | undefined {
    let index = this.#indexOf(name, 0);
    if (index < 0) return undefined;
    let value = this.#valueAt(index);
    while ((index = this.#indexOf(name, index + 2)) >= 0) {
      value += (name.toLowerCase() === 'cookie' ? '; ' : ', ') + this.#valueAt(index);
    }
    return value;
  }

  /** The value of each line of that name. */
  getAll(name: string): string[] {
    const values: string[] = [];
    for (let at = this.#indexOf(name, 0); at >= 0; at = this.#indexOf(name, at + 2)) values.push(this.#valueAt(at));
    return values;
  }

  has(name: string): boolean {
    return this.#indexOf(name, 0) >= 0;
  }

  /** Replaces the header. Throws a TypeError for a bad name, a control character or a character above U+00FF. */
  set(name: string, value: HttpHeaderValue): this {
    const key = checkName(name);
    const values = checkValues(name, value);
    if (this.#fields === undefined && this.#offsets === undefined && values.length === 1)
      this.#fields = [key, values[0]!];
    else {
      this.delete(key);
      for (const item of values) this.fields().push(key, item);
    }
    return this;
  }

  /** Adds a line, keeping those of the same name. Throws as `set` does. */
  append(name: string, value: HttpHeaderValue): this {
    const key = checkName(name);
    for (const item of checkValues(name, value)) this.fields().push(key, item);
    return this;
  }

  /** Removes the header, and tells whether it was there. */
  delete(name: string): boolean {
    let index = this.#indexOf(name, 0);
    const found = index >= 0;
    for (; index >= 0; index = this.#indexOf(name, index)) this.fields().splice(index, 2);
    return found;
  }

  /** Each line in order, as its lower-case name and its value. */
  *[Symbol.iterator](): IterableIterator<[string, string]> {
    const fields = this.fields().slice();
    for (let index = 0; index < fields.length; index += 2) yield [fields[index]!, fields[index + 1]!];
  }

  /** A record with no prototype, by lower-case name, with repeats joined as `get` joins them. */
  toObject(): Record<string, string> {
    const record: Record<string, string> = Object.create(null);
    const fields = this.fields();
    for (let index = 0; index < fields.length; index += 2) {
      const name = fields[index]!;
      const earlier = record[name];
      record[name] = (earlier === undefined ? '' : earlier + (name === 'cookie' ? '; ' : ', ')) + fields[index + 1];
    }
    return record;
  }

  /** The lines as HTTP/1.1 writes them, each with its CRLF. For a head that was received, this copies nothing. */
  toString(): string {
    const offsets = this.#offsets;
    if (offsets !== undefined) return this.#head.slice(offsets[0], offsets.at(-1));
    return Array.from(this, ([name, value]) => `${name}: ${value}\r\n`).join('');
  }

  /** @internal */
  fields(): string[] {
    if (this.#fields !== undefined) return this.#fields;
    const fields: string[] = [];
    const offsets = this.#offsets;
    for (let index = 0; offsets !== undefined && index < offsets.length - 1; index += 2) {
      fields.push(this.#head.slice(offsets[index], offsets[index + 1]).toLowerCase(), this.#valueAt(index));
    }
    this.#offsets = undefined;
    return (this.#fields = fields);
  }

  #indexOf(name: string, from: number): number {
    const offsets = this.#offsets;
    if (offsets === undefined) {
      const fields = this.fields();
      const key = name.toLowerCase();
      for (let index = from; index < fields.length; index += 2) if (fields[index] === key) return index;
      return -1;
    }
    const head = this.#head;
    const { length } = name;
    if ((this.#lengths & (1 << length)) === 0) return -1;
    for (let index = from; index < offsets.length - 1; index += 2) {
      const start = offsets[index]!;
      if (offsets[index + 1]! - start !== length) continue;
      let same = 0;
      while (same < length && lower(head.charCodeAt(start + same)) === lower(name.charCodeAt(same))) same++;
      if (same === length) return index;
    }
    return -1;
  }

  #valueAt(index: number): string {
    const offsets = this.#offsets;
    if (offsets === undefined) return this.#fields![index + 1]!;
    const head = this.#head;
    let start = offsets[index + 1]! + 1;
    let end = offsets[index + 2]! - 2;
    while (start < end && isBlank(head.charCodeAt(start))) start++;
    while (end > start && isBlank(head.charCodeAt(end - 1))) end--;
    return head.slice(start, end);
  }
}
