import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkOptions, invalidOption, optionRules, type OptionRule } from '../../base/index.js';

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

/** A folder's options, checked and complete. */
export interface Mount {
  readonly root: string;
  readonly path: string;
  readonly index: string | false;
  readonly maxAge: number | undefined;
  readonly immutable: boolean;
  readonly fallback: string | false;
}

const isName = (value: unknown): boolean => typeof value === 'string' && /^[^./\\][^/\\]*$/.test(value);

const isPrefix = (value: unknown): boolean =>
  typeof value === 'string' && !/[{}*?#]|(^|\/)(:|\.\.?(\/|$))|%(?![\da-f]{2})/i.test(value);

const RULES: Record<keyof StaticOptions, OptionRule> = {
  root: [
    (value) => (value instanceof URL ? value.protocol === 'file:' : typeof value === 'string' && value !== ''),
    "a folder's path or file URL",
  ],
  path: [isPrefix, 'a plain prefix, such as /assets'],
  index: [(value) => value === false || isName(value), "a file's name, or false"],
  maxAge: optionRules.wholeNumber(0),
  immutable: optionRules.flag,
  fallback: [
    (value) => typeof value === 'boolean' || (typeof value === 'string' && value.split('/').every(isName)),
    'true, false or a path inside root',
  ],
};

function readMount(name: string, given: string | URL | StaticOptions): Mount {
  const expanded: StaticOptions = typeof given === 'string' || given instanceof URL ? { root: given } : given;
  const options = checkOptions(name, expanded, RULES, ['root']);
  const { path = '/', index = 'index.html', maxAge, immutable = false, fallback = false } = options;
  const root = resolve(typeof options.root === 'string' ? options.root : fileURLToPath(options.root));
  if (!existsSync(root) || !statSync(root).isDirectory()) throw invalidOption(`${name}.root`, root, 'a folder');
  if (immutable && !maxAge) throw invalidOption(`${name}.maxAge`, maxAge, 'the seconds that immutable needs');
  const page = fallback === true ? index || 'index.html' : fallback;
  return { root, path: `/${path.split('/').filter(Boolean).join('/')}`, index, maxAge, immutable, fallback: page };
}

export function readMounts(option: StaticOption): Mount[] {
  const name = (index: number): string => (Array.isArray(option) ? `static[${index}]` : 'static');
  return [option].flat().map((given, index) => readMount(name(index), given));
}
