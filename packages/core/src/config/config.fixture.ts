import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Diagnostics } from '../base/errors/startup-error.js';
import { Config } from './config.js';
import { loadConfig } from './load-config.js';

/** Loads files from a scratch folder. Every read goes through a structured clone, as on a pool thread. */
export async function load(files, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-config-'));
  try {
    for (const [name, content] of Object.entries<string | Buffer>(files)) writeFileSync(join(folder, name), content);
    const diagnostics = new Diagnostics();
    const data = await loadConfig({ folder, env: {}, args: [], ...options }, diagnostics);
    diagnostics.throwIfAny();
    const config = new Config(structuredClone(data));
    const read = (key, as, optional = false) => {
      const problems = new Diagnostics();
      const wanted = typeof as === 'function' ? { type: as } : { schema: as };
      const value = config.read(key, { ...wanted, optional, subject: 'Shop' }, problems);
      problems.throwIfAny();
      return value;
    };
    return { config, read };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function valueIn(file, content, key, as: unknown = String) {
  return (await load({ [file]: content })).read(key, as);
}

/** Checks an error's message, and that the word hunter2 is nowhere in the error. */
export function says(...patterns) {
  return (error) => {
    for (const pattern of patterns) assert.match(error.message, pattern);
    assert.doesNotMatch(inspect([error, error.problems], { depth: null }), /hunter2/i);
    return true;
  };
}
