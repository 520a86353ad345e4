import { HttpError } from '../../base/errors/http-error.js';

/** An escape, an empty or dot segment, or a trailing slash. */
const NEEDS_WORK = /%|\/[/.]|.\/$/;

/** Escapes the two characters that would make a decoded segment ambiguous inside a path. */
export function escapeSegment(segment: string): string {
  return segment.replaceAll('%', '%25').replaceAll('/', '%2F');
}

/**
 * The one spelling of a path that routing and interceptors both see: decoded (but for `%2F` and `%25`), with empty
 * segments dropped and dot segments resolved (RFC 3986, 5.2.4), however they were escaped.
 */
export function canonicalPath(raw: string): string {
  if (!NEEDS_WORK.test(raw)) return raw;
  const segments: string[] = [];
  for (const encoded of raw.split('/')) {
    const segment = decodeSegment(encoded);
    if (segment === '..') segments.pop();
    else if (segment !== '' && segment !== '.') segments.push(escapeSegment(segment));
  }
  return `/${segments.join('/')}`;
}

export function decodeSegment(segment: string): string {
  if (!segment.includes('%')) return segment;
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new HttpError(400, 'The path has a percent escape that is broken or is not UTF-8.');
  }
}
