import { existsSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { readJson } from '../json-file.js';

const SOURCE = /\.([cm]?)tsx?$/;

/** The compiled module that starts the application. */
export function findEntry(given: string | undefined, emitted: readonly string[]): string {
  const wanted = given === undefined ? [readJson<{ main?: string }>('package.json')?.main, 'src/main.ts'] : [given];
  const found = wanted.find((path) => path !== undefined && existsSync(path));
  if (found === undefined) {
    const remedy = 'Name the module that starts the application.';
    throw new Error(`There is no ${wanted.filter(Boolean).join(' or ')} in ${process.cwd()}. ${remedy}`);
  }
  if (!SOURCE.test(found)) return resolve(found);
  // Output mirrors the sources, so the twin shares the most trailing folders, and is the shallowest of those.
  const parts = resolve(found).replace(SOURCE, '.$1js').split(sep);
  for (let from = 0; from < parts.length; from++) {
    const twins = emitted.filter((file) => file.endsWith(sep + parts.slice(from).join(sep)));
    if (twins.length > 0) return twins.sort((a, b) => a.length - b.length)[0]!;
  }
  throw new Error(`${found} was not compiled. The project needs TypeScript, and a tsconfig.json that includes it.`);
}
