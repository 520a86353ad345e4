import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

let bundled: boolean | undefined;

/** Whether a bundler has copied Tymbal itself into the program, away from its package.json and its other files. */
export function isBundled(): boolean {
  if (bundled !== undefined) return bundled;
  try {
    createRequire(import.meta.url).resolve('#thread-app');
    return (bundled = false);
  } catch {
    return (bundled = true);
  }
}

/** Whether a class or method, declared in the module at `url`, has been through a minifier. */
export function isMinified(fn: Function, url: string): boolean {
  // tsx strips white space too, but keeps names.
  return isBuilt(url) && /^[^{\n]*[^\s{(,]\{/.test(Function.prototype.toString.call(fn));
}

/** Whether a parameter's name may be a bundler's: `e` from minifying, or `name2` where its file has another `name`. */
export function mayBeRenamed(name: string, method: Function, url: string, hasMetadata: boolean): boolean {
  if (isBundled()) return true;
  if (!isBuilt(url) || !/^.{1,2}$|\d$/.test(name)) return false;
  return !hasMetadata || isMinified(method, url) || holdsRewrittenHelper(url);
}

function isBuilt(url: string): boolean {
  return /\.[cm]?js$/.test(url);
}

/** tsc starts its decorator helper with `(this && `, which esbuild rewrites. */
function holdsRewrittenHelper(url: string): boolean {
  try {
    return /^\s*var __decorate\d* = (?!\(this)/m.test(readFileSync(new URL(url), 'utf8'));
  } catch {
    return false;
  }
}
