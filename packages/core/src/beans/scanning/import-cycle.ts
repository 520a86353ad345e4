import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const IMPORT = /\b(?:from\s*|import\s*|require\(\s*)['"](\.\.?\/[^'"]+)['"]/g;

/** A chain of imports, among those that `start` leads to, that ends where it began. It goes by the modules' text. */
export function findImportCycle(start: string, through: (file: string) => boolean): string[] | undefined {
  const imports = new Map<string, string[]>();
  const reached = new Set([start]);
  for (const file of reached) {
    imports.set(file, importsOf(file));
    for (const next of imports.get(file)!) reached.add(next);
  }
  for (const first of [...reached].filter(through)) {
    const chains = new Map([[first, [first]]]);
    for (const [file, chain] of chains) {
      if (imports.get(file)!.includes(first)) return [...chain, first];
      for (const next of imports.get(file)!) if (!chains.has(next)) chains.set(next, [...chain, next]);
    }
  }
  return undefined;
}

function importsOf(file: string): string[] {
  const text = readFileSync(file, 'utf8').replace(/^import type [^;]*;/gm, '');
  return [...text.matchAll(IMPORT)].flatMap(([, specifier]) => {
    const path = resolve(dirname(file), specifier!);
    const forms = [path, path.replace(/\.([cm]?)js$/, '.$1ts'), `${path}.js`, `${path}.ts`];
    return forms.find((form) => /\.[cm]?[jt]s$/.test(form) && existsSync(form)) ?? [];
  });
}
