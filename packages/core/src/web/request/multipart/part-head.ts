import { isUtf8 } from 'node:buffer';
import { decoderFor } from '../../../base/text/charset.js';
import { parseMediaType } from '../media-type.js';
import { HttpError } from '../../../base/errors/http-error.js';

/** By lower-case name, with one character for each byte. */
export type PartHeaders = Readonly<Record<string, readonly string[] | undefined>>;

export interface PartHead {
  readonly name: string;
  /** Undefined for a text field. */
  readonly filename: string | undefined;
  readonly type: string;
  readonly charset: string | undefined;
}

export function malformed(fault: string): HttpError {
  return new HttpError(400, `The multipart body is not valid: ${fault}.`);
}

/** Reads a part's headers (RFC 7578, section 4). */
export function parsePartHead(headers: PartHeaders): PartHead {
  const [disposition = '', second] = headers['content-disposition'] ?? [];
  const parameters = second === undefined ? parseDisposition(disposition.trim()) : undefined;
  const name = parameters && parameterOf(parameters, 'name');
  if (name === undefined) throw malformed('a part needs one Content-Disposition of form-data, with a name');
  const encoding = headers['content-transfer-encoding']?.[0]?.trim() ?? 'binary';
  if (!/^(?:binary|[78]bit)$/i.test(encoding)) {
    throw malformed(`the Content-Transfer-Encoding ${JSON.stringify(encoding)} is not supported`);
  }
  const media = parseMediaType(headers['content-type']?.[0] ?? '');
  const filename =
    parameterOf(parameters!, 'filename') ?? (media?.type === 'application/octet-stream' ? '' : undefined);
  return { name, filename, type: media?.type ?? 'text/plain', charset: media?.charset };
}

// Browsers leave a backslash as it is, and other clients escape with it. The second quoted form is a name that ends in one.
const parameter =
  /;[ \t]*(?:([\w*-]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"[ \t]*|"([^"]*)"[ \t]*|((?![ \t])[^;"]*)))?(?=;|$)/y;

function parseDisposition(text: string): Map<string, string> | undefined {
  const start = /^form-data[ \t]*/i.exec(text);
  if (start === null) return undefined;
  const parameters = new Map<string, string>();
  for (parameter.lastIndex = start[0].length; parameter.lastIndex < text.length;) {
    const match = parameter.exec(text);
    if (match === null) return undefined;
    const name = match[1]?.toLowerCase();
    if (name === undefined) continue;
    if (parameters.has(name)) return undefined;
    parameters.set(
      name,
      match[2]?.replace(/\\(["\\])/g, '$1') ?? match[3] ?? match[4]!.replace(/(?<![ \t])[ \t]+$/, ''),
    );
  }
  return parameters;
}

function unescape(text: string, escapes: RegExp): Buffer {
  return Buffer.from(
    text.replace(escapes, (escape) => String.fromCharCode(parseInt(escape.slice(1), 16))),
    'latin1',
  );
}

function parameterOf(parameters: ReadonlyMap<string, string>, name: string): string | undefined {
  const extended = parameters.get(`${name}*`);
  if (extended !== undefined) {
    // RFC 8187, section 3.2.
    const [, charset, text] = /^([^']+)'[^']*'(.*)$/.exec(extended) ?? [];
    if (text === undefined) throw malformed(`a part's ${name}* has no charset`);
    return decoderFor(charset!.toLowerCase())(unescape(text, /%[\da-f]{2}/gi));
  }
  const plain = parameters.get(name);
  if (plain === undefined) return undefined;
  // The only escapes that the HTML standard has a browser write.
  const bytes = unescape(plain, /%(?:22|0D|0A)/g);
  if (!isUtf8(bytes)) throw malformed(`a part's ${name} is not valid UTF-8`);
  return bytes.toString();
}
