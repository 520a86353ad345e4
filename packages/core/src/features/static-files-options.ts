import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { messageOf } from '../errors/startup-error.js';
import { formatPattern, parsePattern, variablesOf } from '../routing/pattern.js';
import { parseOption } from './parse-option.js';

/** One folder of the `static` option. */
export interface StaticOptions {
  /** The folder. A relative one is relative to the working directory. */
  readonly root: string | URL;
  /** Where it appears, below the application's `rootPath`; `/` by default. */
  readonly path?: string;
  /** The file that answers for a folder; `index.html` by default. */
  readonly index?: string | false;
  /** The seconds for which a client may use its copy without asking again. Not for the index or the fallback. */
  readonly maxAge?: number;
  /** Promises that a file never changes under its name. Needs `maxAge`. */
  readonly immutable?: boolean;
  /** The page for a browser that navigates to a path with no file, as a single-page app needs. `true` is the index. */
  readonly fallback?: boolean | string;
}

export type StaticOption = string | URL | StaticOptions | readonly (string | URL | StaticOptions)[];

/** Makes what `read` throws a fault of the option. */
function checked<In, Out>(read: (value: In) => Out): (value: In, ctx: z.RefinementCtx) => Out {
  return (value, ctx) => {
    try {
      return read(value);
    } catch (error) {
      ctx.addIssue(messageOf(error));
      return z.NEVER;
    }
  };
}

function readRoot(root: string | URL): string {
  const folder = resolve(typeof root === 'string' ? root : fileURLToPath(root));
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${folder} is not a folder`);
  return folder;
}

function readPath(path: string): string {
  const segments = parsePattern(path);
  if (variablesOf(segments).length > 0) throw new Error('It must be a plain prefix, such as /assets');
  return formatPattern(segments);
}

const Mount = z
  .strictObject({
    root: z.union([z.string().min(1), z.instanceof(URL)], 'It must name a folder').transform(checked(readRoot)),
    path: z.string().default('/').transform(checked(readPath)),
    index: z
      .union([z.literal(false), z.string().regex(/^[^./\\][^/\\]*$/, "It must be a file's name")])
      .default('index.html'),
    maxAge: z.int().min(0).optional(),
    immutable: z.boolean().default(false),
    fallback: z
      .union([z.boolean(), z.string().regex(/^[^./\\][^/\\]*(\/[^./\\][^/\\]*)*$/, 'It must be relative to root')])
      .default(false),
  })
  .refine(({ immutable, maxAge }) => !immutable || maxAge, { path: ['immutable'], error: 'It needs a maxAge' })
  .transform(({ fallback, ...mount }) => ({
    ...mount,
    fallback: fallback === true ? mount.index || 'index.html' : fallback,
  }));

export type Mount = z.output<typeof Mount>;

export function readMounts(option: StaticOption): Mount[] {
  const expand = (each: unknown): unknown => (typeof each === 'string' || each instanceof URL ? { root: each } : each);
  if (Array.isArray(option)) return parseOption('static', z.array(Mount), option.map(expand));
  return [parseOption('static', Mount, expand(option))];
}
