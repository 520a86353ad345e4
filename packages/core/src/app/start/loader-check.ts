import { createRequire } from 'node:module';
import { isBundled } from '../../base/metadata/bundling.js';
import { StartupError } from '../../base/errors/startup-error.js';

/**
 * tsx's `require` hook rewrites this ES module as CommonJS. Whatever is imported on demand, and every worker thread,
 * would then get a second copy of the framework, whose classes and registry the first does not know.
 */
export function rejectRewrittenCopy(): void {
  if (typeof __filename !== 'string' || !(__filename in createRequire(process.execPath).cache) || isBundled()) return;
  throw StartupError.of(
    'TYMBAL_LOADED_TWICE',
    'A `require` hook, such as that of tsx, has made a CommonJS copy of Tymbal.',
  );
}
