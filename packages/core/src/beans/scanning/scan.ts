import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { messageOf, StartupError, type Diagnostics } from '../../base/errors/startup-error.js';
import { entryPath } from './entry-module.js';
import { findImportCycle } from './import-cycle.js';
import { loadedComponents, originOf } from '../declarations/registry.js';
import { declaresInterceptor, excludes, looksLikeEntry, usesDecorators, type ScanFolder } from './selection.js';

const moduleFile = /\.(?:[cm]?[jt]s|tsx)$/;
const typeScriptFile = /\.(?:[cm]?ts|tsx)$/;
const ignoredFile = /\.(?:test|spec|e2e-spec|d)\.[^.]+$/;
const ignoredFolder = /^(?:node_modules|test|__tests__|__mocks__)$/;

/**
 * Imports the modules under the folders, in sorted order, so that their decorators run. `base` is the URL of the
 * module that makes the application. It and the entry module are left out: they are waiting for this very scan.
 * In a test, so is whatever would start the real application.
 */
export async function scan(
  folders: readonly ScanFolder[],
  base: string | undefined,
  diagnostics: Diagnostics,
  testing = false,
): Promise<void> {
  const basePath = base === undefined ? undefined : fileURLToPath(base);
  const running = [basePath, entryPath()].filter((path) => path !== undefined);
  const skipped = new Set(running.map((path) => stem(existsSync(path) ? realpathSync(path) : path)));
  const typeScript = importsTypeScript(running);
  const files = new Set<string>();
  /** Modules with decorators that are left out for starting an application, and whether that may stop the start. */
  const entries = new Map<string, boolean>();

  for (const given of folders) {
    const selective = typeof given === 'object' && given !== null && 'folder' in given;
    const { folder, exclude = [], ...unknown } = selective ? given : { folder: given };
    try {
      for (const key of Object.keys(unknown)) throw new Error(`${key} is not one of folder, exclude.`);
      const root = realpathSync(locate(folder, basePath));
      let found = modulesIn(root, typeScript);
      for (const pattern of [exclude].flat()) found = found.filter((file) => !excludes(pattern, root, file));
      for (const file of found) {
        if (selective && !usesDecorators(file)) continue;
        if (!((selective || testing) && looksLikeEntry(file, selective))) files.add(file);
        else if (usesDecorators(file)) entries.set(file, selective);
      }
    } catch (error) {
      diagnostics.report('TYMBAL_SCAN_FAILED', `Cannot scan ${String(folder)}: ${messageOf(error)}`);
    }
  }

  for (const file of files) {
    if (skipped.has(stem(file))) continue;
    try {
      if (await importUnlessStuck(file)) continue;
      const reason = 'it is, or imports, a module that is waiting for the application to start';
      return diagnostics.report(
        'TYMBAL_SCAN_FAILED',
        `Importing ${file} never ends: ${reason}. The scan's \`exclude\` can leave it out.`,
      );
    } catch (error) {
      const early =
        error instanceof ReferenceError && /^Cannot access '(.+)' before initialization/.exec(error.message)?.[1];
      const declares = (module: string): boolean =>
        new RegExp(`(?:class|const|let) ${early}\\b`).test(readFileSync(module, 'utf8'));
      const cycle = early ? findImportCycle(file, declares) : undefined;
      if (cycle !== undefined) {
        const message = `${early} is used before its module has run, because these import each other: ${cycle.join(' -> ')}.`;
        return diagnostics.report('TYMBAL_IMPORT_CYCLE', message, error);
      }
      if (error instanceof StartupError) {
        diagnostics.include(error);
      } else {
        diagnostics.report('TYMBAL_SCAN_FAILED', `Importing ${file} failed: ${messageOf(error)}`, error);
      }
    }
  }
  reportLeftOut(entries, diagnostics);
}

function reportLeftOut(entries: ReadonlyMap<string, boolean>, diagnostics: Diagnostics): void {
  const loaded = new Set(loadedComponents().map((type) => stem(originOf(type).url)));
  for (const [file, strict] of entries) {
    if (loaded.has(stem(pathToFileURL(file).href))) continue;
    const message = `The scan left out ${file}, which starts an application, so its decorated classes have no effect. Move them or the start to another module, or name the file in \`exclude\`.`;
    if (strict && declaresInterceptor(file))
      diagnostics.report('TYMBAL_SCAN_FAILED', `${message} One of them may be a guard.`);
    else diagnostics.warn(message);
  }
}

/** The URLs of the folders that a scan reads, each with a slash at its end. One that is not found is left out. */
export function scannedFolders(folders: readonly ScanFolder[], base: string): string[] {
  return folders.flatMap((given) => {
    try {
      const folder = typeof given === 'object' && 'folder' in given ? given.folder : given;
      return pathToFileURL(join(realpathSync(locate(folder, fileURLToPath(base))), '/')).href;
    } catch {
      return []; // The scan reports it.
    }
  });
}

function locate(folder: string | URL, basePath: string | undefined): string {
  if (typeof folder !== 'string' && !(folder instanceof URL)) throw new Error(`${inspect(folder)} is no path or URL.`);
  const path = folder instanceof URL || folder.startsWith('file:') ? fileURLToPath(folder) : folder;
  const places = new Set([resolve(basePath === undefined ? '' : dirname(basePath), path), resolve(path)]);
  const found = [...places].find((place) => statSync(place, { throwIfNoEntry: false })?.isDirectory());
  if (found === undefined) throw new Error(`there is no folder ${[...places].join(' or ')}.`);
  return found;
}

function modulesIn(folder: string, typeScript: boolean): string[] {
  const files = [...walk(folder, new Set())];
  const compiled = new Set(files.filter((file) => !typeScriptFile.test(file)).map(stem));
  const usable = files.filter((file) => !typeScriptFile.test(file) || (typeScript && !compiled.has(stem(file))));
  if (usable.length > 0) return usable;
  if (files.length === 0) throw new Error(`${folder} holds no module.`);
  throw new Error(`${folder} holds only TypeScript, which this process cannot import. Scan the compiled folder.`);
}

function* walk(folder: string, seen: Set<string>): Generator<string> {
  const real = realpathSync(folder);
  if (seen.has(real)) return;
  seen.add(real);
  for (const name of readdirSync(real).sort()) {
    if (name.startsWith('.') || ignoredFolder.test(name)) continue;
    const path = join(real, name);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) yield* walk(path, seen);
    else if (moduleFile.test(name) && !ignoredFile.test(name)) yield realpathSync(path);
  }
}

/** Node's own type stripping does not count, since it cannot compile decorators. */
function importsTypeScript(running: readonly string[]): boolean {
  return running.some((path) => typeScriptFile.test(path)) || '.ts' in createRequire(import.meta.url).extensions;
}

/** What a source and its compiled twin have in common. */
function stem(path: string): string {
  return path.replace(/\.([cm]?)[jt]sx?$/, '.$1');
}

/** False if the event loop runs dry first, where Node would otherwise exit without a word. */
async function importUnlessStuck(file: string): Promise<boolean> {
  let giveUp!: () => void;
  const stuck = new Promise<boolean>((settle) => (giveUp = () => settle(false)));
  process.once('beforeExit', giveUp);
  try {
    return await Promise.race([load(file).then(() => true), stuck]);
  } finally {
    process.off('beforeExit', giveUp);
  }
}

/** Vitest leaves packages to Node, so their `import` would miss its compiler and its copies of the modules. */
async function load(file: string): Promise<unknown> {
  if (!('__vitest_worker__' in globalThis)) return import(pathToFileURL(file).href);
  const vitest = 'vitest'; // Out of a bundler's sight.
  return ((await import(vitest)) as { vi: { importActual(path: string): unknown } }).vi.importActual(file);
}
