import { originOf } from '../../beans/declarations/registry.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { isMinified } from '../../base/metadata/bundling.js';
import type { Class } from '../../base/metadata/class.js';
import { builtSourceOf } from './bundled-scan.js';

const SPACED_IMPORT = /\bimport [^;'"]* from ['"]| = require\(/;
const TIGHT_IMPORT = /\bfrom["']|\w=require\(/;

/** A class may be written tightly by hand, but a minifier leaves no spaces in the imports either. */
function hasSpacedImports(url: string): boolean {
  const source = builtSourceOf(url) ?? '';
  return SPACED_IMPORT.test(source) && !TIGHT_IMPORT.test(source);
}

/** Beans' names and pointcuts come from the names of classes, and would silently stop matching. */
export function checkClassNames(components: readonly Class[], diagnostics: Diagnostics): void {
  const own = components.filter((type) => isMinified(type, originOf(type).url));
  if (own.length === 0 || own.some(({ name }) => name.length > 3)) return;
  if (own.every((type) => hasSpacedImports(originOf(type).url))) return;
  const names = own.map(({ name }) => name).join(', ');
  diagnostics.report('TYMBAL_BUNDLED', `A minifier has renamed the classes (${names}). Minify with --keep-names.`);
}
