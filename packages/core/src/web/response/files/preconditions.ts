import type { RequestContext } from '../../request/request-context.js';
import { parseHttpDate } from './http-date.js';

/** What tells one version of a file from another, as the response's headers give it. */
export interface Validators {
  readonly etag: string;
  readonly lastModified: string;
}

/** The entity tags in a list. A tag may hold a comma. */
export function entityTags(list: string): string[] {
  return list.match(/(?:W\/)?"[^"]*"/g) ?? [];
}

/** What a proxy that compresses adds inside a tag's quotes. Jetty's has two hyphens. */
const CODING_SUFFIXES = ['gzip', 'br', 'zstd', 'deflate'].flatMap((coding) => [`-${coding}`, `--${coding}`]);

const isStrong = (tag: string): boolean => tag.startsWith('"');
const opaque = (tag: string): string => tag.replace(/^W\//, '');

/** The status that a GET's or HEAD's conditions call for in place of the file, in the order of RFC 9110, 13.2.2. */
export function failedPrecondition(ctx: RequestContext, { etag, lastModified }: Validators): 304 | 412 | undefined {
  const modified = parseHttpDate(lastModified);
  const match = ctx.header('if-match');
  if (match !== undefined) {
    if (match !== '*' && !(isStrong(etag) && entityTags(match).includes(etag))) return 412;
  } else if (modified > parseHttpDate(ctx.header('if-unmodified-since'))) return 412;

  const noneMatch = ctx.header('if-none-match');
  if (noneMatch === undefined) return modified <= parseHttpDate(ctx.header('if-modified-since')) ? 304 : undefined;
  return noneMatch === '*' || entityTags(noneMatch).some((held) => isCopyOf(held, etag)) ? 304 : undefined;
}

/** The weak comparison, to which a copy that a proxy has compressed is the same version. The strong one needs the same bytes. */
function isCopyOf(held: string, etag: string): boolean {
  const [tag, current] = [opaque(held), opaque(etag)];
  return tag === current || CODING_SUFFIXES.some((suffix) => tag === `${current.slice(0, -1)}${suffix}"`);
}

/** RFC 9110, 13.1.5: a part is sent only if it is certain to fit the parts that the client has. */
export function rangeApplies(ctx: RequestContext, { etag, lastModified }: Validators): boolean {
  const condition = ctx.header('if-range');
  if (condition === undefined) return true;
  if (isStrong(condition)) return condition === etag;
  // A file may change again within the second that its date names.
  const modified = parseHttpDate(lastModified);
  return parseHttpDate(condition) === modified && modified + 1000 <= Date.now();
}
