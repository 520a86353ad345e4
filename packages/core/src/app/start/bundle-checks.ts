import { originOf } from '../../beans/declarations/registry.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { isMinified } from '../../base/metadata/bundling.js';
import type { Class } from '../../base/metadata/class.js';

/** Beans' names and pointcuts come from the names of classes, and would silently stop matching. */
export function checkClassNames(components: readonly Class[], diagnostics: Diagnostics): void {
  const own = components.filter((type) => isMinified(type, originOf(type).url));
  if (own.length === 0 || own.some(({ name }) => name.length > 3)) return;
  const names = own.map(({ name }) => name).join(', ');
  diagnostics.report('TYMBAL_BUNDLED', `A minifier has renamed the classes (${names}). Minify with --keep-names.`);
}
