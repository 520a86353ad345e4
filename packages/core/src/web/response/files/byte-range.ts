/** Both ends are included. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * The part that a `Range` asks for (RFC 9110, 14.1), or nothing where the answer is the whole. range-parser takes a suffix
 * longer than the file, and a malformed range such as `4-2`, for unsatisfiable.
 */
export function selectRange(header: string | undefined, size: number): ByteRange | 'unsatisfiable' | undefined {
  if (header === undefined || !/^bytes=/i.test(header)) return undefined;
  const specs = header
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter(Boolean);
  if (specs.length === 0) return undefined;
  const ranges: ByteRange[] = [];
  for (const spec of specs) {
    const [, first, last] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
    if (!first && !last) return undefined;
    if (first && last && Number(last) < Number(first)) return undefined;
    // A suffix of an empty file is satisfiable, but no Content-Range can describe it.
    if (!first && Number(last) > 0 && size === 0) return undefined;
    const start = first ? Number(first) : Math.max(0, size - Number(last));
    if (start < size) ranges.push({ start, end: first && last ? Math.min(Number(last), size - 1) : size - 1 });
  }
  if (ranges.length === 0) return 'unsatisfiable';
  return specs.length === 1 ? ranges[0] : undefined;
}
