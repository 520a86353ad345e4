import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readJson } from './json-file.js';

export interface OwnPackage {
  readonly name: string;
  readonly version: string;
  readonly folder: string;
}

/** The package that this command is running from: the starter, or `@tymbal/cli`. */
export function ownPackage(): OwnPackage {
  for (let folder = dirname(fileURLToPath(import.meta.url)); folder !== dirname(folder); folder = dirname(folder)) {
    const manifest = readJson<OwnPackage>(join(folder, 'package.json'));
    if (manifest !== undefined) return { name: manifest.name, version: manifest.version, folder };
  }
  throw new Error("The command's own package.json is missing. Install it again.");
}
