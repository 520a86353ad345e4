import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { messageOf, StartupError } from '../../base/errors/startup-error.js';

/** The parts of a package.json that choose a bean factory. */
export interface Manifest {
  /** The file's real path. */
  readonly path: string;
  readonly name: unknown;
  readonly dependencies: readonly string[];
  readonly beanFactory: unknown;
}

/** The nearest package.json. One with no name and no dependencies only sets a folder's module type, and is passed over. */
export function nearestManifest(folder: string): Manifest | undefined {
  for (const place of ancestors(folder)) {
    const manifest = readManifest(join(place, 'package.json'));
    if (manifest && (manifest.name !== undefined || manifest.dependencies.length > 0)) return manifest;
  }
  return undefined;
}

/** A dependency's package.json, if it is installed. It is read from disk, since a closed `exports` map hides it. */
export function dependencyManifest(owner: Manifest, name: string): Manifest | undefined {
  for (const place of ancestors(dirname(owner.path))) {
    const manifest = readManifest(join(place, 'node_modules', name, 'package.json'));
    if (manifest) return manifest;
  }
  const resolved = resolveFrom(owner, `${name}/package.json`); // Plug'n'Play has no node_modules.
  return resolved === undefined ? undefined : readManifest(resolved);
}

export function resolveFrom(manifest: Manifest, specifier: string): string | undefined {
  try {
    return createRequire(manifest.path).resolve(specifier);
  } catch {
    return undefined;
  }
}

function readManifest(path: string): Manifest | undefined {
  if (!existsSync(path)) return undefined;
  try {
    // TextDecoder drops a byte-order mark, as Node and npm do.
    const { name, dependencies, tymbal } = JSON.parse(new TextDecoder().decode(readFileSync(path))) as {
      name?: unknown;
      dependencies?: object;
      tymbal?: { beanFactory?: unknown };
    };
    return {
      path: realpathSync(path),
      name,
      dependencies: Object.keys(dependencies ?? {}),
      beanFactory: tymbal?.beanFactory,
    };
  } catch (error) {
    throw StartupError.of(
      'TYMBAL_INVALID_FACTORY',
      `Cannot read ${path} to choose a bean factory: ${messageOf(error)}`,
      error,
    );
  }
}

function* ancestors(folder: string): Generator<string> {
  yield folder;
  if (dirname(folder) !== folder) yield* ancestors(dirname(folder));
}
