import { HttpError } from '../../base/errors/http-error.js';
import { decodeMarked, decoderFor, decodeUtf8, type Decoder } from '../../base/text/charset.js';

/** A list if the name was repeated or ended in `[]`. */
export type FieldValue = string | string[];

/** The values of a query or form, by name without any `[]`. */
export type Fields = ReadonlyMap<string, FieldValue>;

export const noFields: Fields = new Map();

type Place = 'query' | 'form';

export function parseQuery(query: string, limit: number): Fields {
  return query === '' ? noFields : parse(query, limit, 'query', undefined);
}

export function parseForm(body: Buffer, charset: string | undefined, limit: number): Fields {
  const decoder = decoderFor(charset);
  // Escapes stand for bytes of the charset, so a legacy charset is decoded after them, field by field.
  const text =
    decodeMarked(body) ?? (decoder === decodeUtf8 || charset?.startsWith('utf-16') ? decoder(body) : undefined);
  return parse(text ?? body.toString('latin1'), limit, 'form', text === undefined ? decoder : undefined);
}

function parse(text: string, limit: number, place: Place, legacy: Decoder | undefined): Fields {
  const fields = new Map<string, FieldValue>();
  let count = 0;
  let start = 0;
  let equals = -1;
  let escaped = false;
  for (let at = 0; at <= text.length; at++) {
    const code = at < text.length ? text.charCodeAt(at) : 0x26;
    if (code > 0x3d) continue;
    if (code === 0x3d /* = */) {
      if (equals < 0) equals = at;
    } else if (code === 0x25 /* % */ || code === 0x2b /* + */) {
      escaped = true;
    } else if (code === 0x26 /* & */) {
      if (at > start) {
        if (++count > limit) throw new HttpError(400, `The ${place} has too many parameters: more than ${limit}.`);
        const name = text.slice(start, equals < 0 ? at : equals);
        const value = equals < 0 ? '' : text.slice(equals + 1, at);
        if (escaped || legacy !== undefined)
          addField(fields, decode(name, place, legacy), decode(value, place, legacy));
        else addField(fields, name, value);
      }
      start = at + 1;
      equals = -1;
      escaped = false;
    }
  }
  return fields;
}

export function addField<T>(fields: Map<string, T | T[]>, written: string, value: T): void {
  const name = fieldName(written);
  const earlier = fields.get(name);
  if (earlier === undefined) fields.set(name, name.length === written.length ? value : [value]);
  else if (!Array.isArray(earlier)) fields.set(name, [earlier, value]);
  else earlier.push(value);
}

export function fieldName(written: string): string {
  return written.endsWith('[]') ? written.slice(0, -2) : written;
}

const brokenEscape = /%(?![\da-f]{2})/i;

function decode(encoded: string, place: Place, legacy: Decoder | undefined): string {
  const text = encoded.includes('+') ? encoded.replaceAll('+', ' ') : encoded;
  if (legacy !== undefined && !brokenEscape.test(text)) {
    const bytes = text.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    return legacy(Buffer.from(bytes, 'latin1'));
  }
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    const fault = brokenEscape.test(text) ? 'a broken percent escape' : 'percent escapes that are not valid UTF-8';
    throw new HttpError(400, `The ${place} has ${fault}.`);
  }
}

/** The fields as a plain object, without `__proto__`. A name in `preferred` hides the same name in `others`. */
export function toObject<T>(
  preferred: ReadonlyMap<string, T>,
  others: ReadonlyMap<string, T> = noFields as never,
): Record<string, T> {
  const object: Record<string, T> = {};
  for (const [name, value] of others) if (name !== '__proto__') object[name] = value;
  for (const [name, value] of preferred) if (name !== '__proto__') object[name] = value;
  return object;
}
