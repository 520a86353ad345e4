import type { Entry, Source } from '../config-data.js';
import { identityOf, splitKey } from '../keys.js';

/** The `--key=value` arguments before any `--`. Of two for one key, the later wins. */
export function argumentSource(args: readonly string[]): Source {
  const entries = new Map<string, Entry>();
  for (const argument of args) {
    if (argument === '--') break;
    const [, key, text] = /^--(\p{L}[\p{L}\d_.[\]-]*)(?:=(.*))?$/su.exec(argument) ?? [];
    if (key === undefined || key.includes('__proto__') || (text === undefined && !key.includes('.'))) continue;
    const path = splitKey(key);
    const value = text === undefined ? { text: '', fault: `Write it as --${key}=value` } : { text };
    entries.set(identityOf(path), { path, origin: `the argument --${key}`, ...value });
  }
  return { kind: 'flat', entries: [...entries.values()] };
}
