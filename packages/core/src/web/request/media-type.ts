import { TOKEN } from '../../base/option-checks.js';

/** A parsed media type or range (RFC 9110, section 8.3.1). */
export interface MediaType {
  /** Type and subtype, in lower case. */
  readonly type: string;
  /** In lower case. */
  readonly charset: string | undefined;
  /** By lower-case name, without quoting. */
  readonly parameters: ReadonlyMap<string, string>;
}

const essence = new RegExp(`[ \\t]*(${TOKEN}/${TOKEN})[ \\t]*`, 'y');
const parameter = new RegExp(
  `;[ \\t]*(?:(${TOKEN})[ \\t]*=[ \\t]*(?:"((?:[^"\\\\]|\\\\.)*)"|([^\\s;",]*))[ \\t]*)?`,
  'y',
);

/** Returns undefined for text that is not one media type, or that gives a parameter two different values. */
export function parseMediaType(text: string): MediaType | undefined {
  essence.lastIndex = 0;
  const type = essence.exec(text)?.[1]?.toLowerCase();
  if (type === undefined) return undefined;
  const parameters = new Map<string, string>();
  parameter.lastIndex = essence.lastIndex;
  while (parameter.lastIndex < text.length) {
    const match = parameter.exec(text);
    if (match === null) return undefined;
    const name = match[1]?.toLowerCase();
    if (name === undefined) continue;
    const value = match[2]?.replace(/\\(.)/g, '$1') ?? match[3]!;
    const earlier = parameters.get(name);
    if (earlier !== undefined && earlier.toLowerCase() !== value.toLowerCase()) return undefined;
    parameters.set(name, value);
  }
  return { type, charset: parameters.get('charset')?.toLowerCase() || undefined, parameters };
}

/** How closely a range matches a type, both lower-case essences: from 3 for exactly to 0 for any type; -1 if not. */
export function matchRange(range: string, type: string): number {
  if (range === type) return 3;
  if (range === '*/*') return 0;
  const star = range.indexOf('/*') + 1;
  if (star === 0 || !type.startsWith(range.slice(0, star))) return -1;
  if (star === range.length - 1) return 1;
  return range[star + 1] === '+' && type.endsWith(range.slice(star + 1)) ? 2 : -1;
}

export function isJson(type: string): boolean {
  return type === 'application/json' || type.endsWith('+json') || type === 'text/json';
}

export function isText(type: string): boolean {
  return type.startsWith('text/') || type === 'application/xml' || type.endsWith('+xml');
}

export const multipartType = 'multipart/form-data';
export const formType = 'application/x-www-form-urlencoded';
