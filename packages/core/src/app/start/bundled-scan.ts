import { readFileSync } from 'node:fs';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { loadedComponents, originOf } from '../../beans/declarations/registry.js';
import { scannedFolders } from '../../beans/scanning/scan.js';
import type { ScanFolder } from '../../beans/scanning/selection.js';

const REMEDY =
  'Import the modules and remove `scan`, or keep each module a file of its own: give esbuild all of them as entry points, with --splitting.';

/** esbuild and Bun begin each module that they join with its path, and Rolldown with a region. */
const MODULE_HEADING = /^\/\/(?: |#region )\S+\.[cm]?[jt]sx?$/gm;
/** As tsc writes its helper, which no bundler leaves as it is. */
const TSC_HELPER = /^var __decorate = \(this && /m;
/** webpack's loader, tsc's helper after a bundler, and an import or an export without its spaces. */
const OTHER_TRACES = /__webpack_|^\s*var __decorate\d* = (?!\(this)|\bimport\{|\bfrom["']|\w=require\(/m;

/**
 * A bundle holds only what is imported, so a guard that `scan` alone would have found is not in it, and no trace of it
 * is left. To be called after the scan, with the module that made the application.
 */
export function checkBundledScan(
  folders: readonly ScanFolder[],
  base: string | undefined,
  diagnostics: Diagnostics,
): void {
  const source = builtSourceOf(base);
  if (source === undefined) return;
  const headings = source.match(MODULE_HEADING)?.length ?? 0;
  const isBundle = headings > 1 || (!TSC_HELPER.test(source) && (headings > 0 || OTHER_TRACES.test(source)));
  const roots = scannedFolders(folders, base!);
  const isScanned = (url: string): boolean =>
    url !== base && roots.some((root) => url.startsWith(root) && !url.includes('node_modules/', root.length));
  const hasOtherFiles = loadedComponents().some((type) => isScanned(originOf(type).url));

  if (isBundle && !hasOtherFiles) {
    diagnostics.report('TYMBAL_BUNDLED', `\`scan\` cannot find what the bundle ${base} has left out. ${REMEDY}`);
  } else if (isBundle) {
    diagnostics.warn(
      `${base} is a bundle, so \`scan\` finds only the files that are deployed beside it. Check that every module is an entry point.`,
    );
  } else if (!hasOtherFiles) {
    diagnostics.warn(`\`scan\` found no class outside ${base}. If that is a bundle, classes are missing. ${REMEDY}`);
  }
}

export function builtSourceOf(url: string | undefined): string | undefined {
  if (url === undefined || !/\.[cm]?js$/.test(url)) return undefined;
  try {
    return readFileSync(new URL(url), 'utf8');
  } catch {
    return undefined; // A loader may have supplied it.
  }
}
