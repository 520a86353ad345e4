import { matchRange, parseMediaType, type MediaType } from './media-type.js';

/**
 * Picks the entry of `produces` that an `Accept` header prefers (RFC 9110, section 12.5.1), or undefined if it allows
 * none. Between equal weights the more specific match wins, then the earlier entry. Ranges that cannot be parsed are
 * ignored, and a header with nothing else allows anything.
 *
 * negotiator breaks a tie by the client's order, and refuses `application/json; charset=utf-8` for `application/json`.
 */
export function negotiate(accept: string | undefined, produces: readonly string[]): string | undefined {
  if (accept === undefined || accept === '*/*' || accept === produces[0]) return produces[0];
  const ranges = parseRanges(accept);
  if (ranges.length === 0) return produces[0];

  let best: string | undefined;
  let bestWeight = 0;
  let bestPrecision = -1;
  for (const candidate of produces) {
    const offer = parseMediaType(candidate);
    if (offer === undefined) continue;
    let weight = 0;
    let precision = -1;
    for (const range of ranges) {
      const closeness = precisionOf(range, offer);
      if (closeness > precision) [precision, weight] = [closeness, weightOf(range)];
    }
    if (weight > bestWeight || (weight > 0 && weight === bestWeight && precision > bestPrecision)) {
      [best, bestWeight, bestPrecision] = [candidate, weight, precision];
    }
  }
  return best;
}

function parseRanges(accept: string): MediaType[] {
  const ranges: MediaType[] = [];
  let quoted = false;
  for (let start = 0, at = 0; start < accept.length; at++) {
    const character = accept[at];
    if (character === undefined || (character === ',' && !quoted)) {
      const range = parseMediaType(accept.slice(start, at));
      if (range !== undefined && weightOf(range) >= 0) ranges.push(range);
      start = at + 1;
    } else if (character === '"') quoted = !quoted;
    else if (character === '\\' && quoted) at++;
  }
  return ranges;
}

function weightOf(range: MediaType): number {
  return Math.min(1, Number(range.parameters.get('q') || 1));
}

function precisionOf(range: MediaType, offer: MediaType): number {
  let precision = matchRange(range.type, offer.type) * 100;
  if (precision < 0) return -1;
  for (const [name, value] of range.parameters) {
    if (name === 'q') continue;
    // Text goes out as UTF-8 unless the offer says otherwise.
    const offered = offer.parameters.get(name) ?? (name === 'charset' ? 'utf-8' : undefined);
    if (offered?.toLowerCase() !== value.toLowerCase()) return -1;
    precision++;
  }
  return precision;
}
