import { readFileSync } from 'node:fs';
import { basename, relative, sep } from 'node:path';

/** A folder, of which every module is imported; or as an object, of which only those that use a decorator are. */
export type ScanFolder =
  | string
  | URL
  | {
      readonly folder: string | URL;
      /** Files and folders to leave out, relative to `folder`. The extension does not matter, and `*` and `**` work. */
      readonly exclude?: string | RegExp | readonly (string | RegExp)[];
    };

/** As written, and as tsc, esbuild, SWC and Babel compile one. */
const DECORATOR =
  /^\s*(?:export\s+)?@[\w$]+(?:[.(]|\s+(?:export|class)\b)|__decorate|_ts_decorate|_applyDecoratedDescriptor/m;

export function usesDecorators(file: string): boolean {
  return DECORATOR.test(readFileSync(file, 'utf8'));
}

/** Whether importing a module would start an application, as far as its source shows. */
export function looksLikeEntry(file: string, evenWithoutPort: boolean): boolean {
  const source = readFileSync(file, 'utf8');
  if (!(evenWithoutPort ? /\.(?:listen|start|work)\(/ : /\.listen\(/).test(source)) return false;
  return /\bcreateApp\)?\(|^(?:const \w+ = )?await app\./m.test(source) || /^main\./.test(basename(file));
}

export function declaresInterceptor(file: string): boolean {
  return /\bInterceptor\)?\(/.test(readFileSync(file, 'utf8'));
}

export function excludes(pattern: string | RegExp, folder: string, file: string): boolean {
  const path = relative(folder, file).replaceAll(sep, '/');
  if (pattern instanceof RegExp) return path.search(pattern) !== -1;
  const bare = (name: string): string => name.replace(/\.[cm]?[jt]sx?$/, '');
  const parts: Record<string, string> = { '**/': '(.*/)?', '**': '.*', '*': '[^/]*' };
  const source = bare(pattern.replace(/^\.\/|\/$/g, '')).replace(
    /\*\*\/?|[^\w/]/g,
    (part) => parts[part] ?? `\\${part}`,
  );
  return [path, bare(path)].some((name) => new RegExp(`^${source}(/|$)`).test(name));
}
