import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Extension } from '../../extension/extension.js';

/** The hooks whose absence would go unnoticed until the shutdown, or for ever. */
const LATE_HOOKS = ['work', 'ready', 'withdraw', 'drain', 'stop'] as const;

/** Without a type check, each of these would pass for an extension that does less than was meant. */
export function checkExtensions(extensions: Iterable<Extension> = [], diagnostics: Diagnostics): void {
  for (const extension of extensions) {
    const isUncalled = typeof extension === 'function' && !('start' in extension || 'configure' in extension);
    if (isUncalled)
      diagnostics.report('TYMBAL_INVALID_OPTION', 'A function is listed in `extensions`. Call it, as in `mail()`.');
    for (const hook of LATE_HOOKS) {
      const given: unknown = extension?.[hook];
      if (!given || typeof given === 'function') continue;
      diagnostics.warn(`The \`${hook}\` of the extension ${extension.name} is not a function.`);
    }
  }
}
