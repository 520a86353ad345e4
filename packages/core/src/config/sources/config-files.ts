import { readFileSync, statSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Entry, Source } from '../config-data.js';
import { decodeFile, FileFault } from './file-text.js';
import { childKey, identityOf, isPlainKey } from '../keys.js';
import { parseDotenv } from './parse-dotenv.js';
import { parseProperties } from './parse-properties.js';
import { parseJson, parseYaml } from './parse-yaml.js';
import { variableSources } from './variables.js';

type Parser<Item> = (text: string, file: string) => Promise<Item[]>;

const formats: readonly { extension: string; kind: Source['kind']; parse: Parser<Entry> }[] = [
  { extension: 'yaml', kind: 'tree', parse: parseYaml },
  { extension: 'yml', kind: 'tree', parse: parseYaml },
  { extension: 'json', kind: 'tree', parse: parseJson },
  { extension: 'properties', kind: 'flat', parse: parseProperties },
];

/** The file of a name in whichever format it has, or nothing if there is none. */
export async function loadFile(folder: string, name: string, diagnostics: Diagnostics): Promise<Source[]> {
  const files = formats
    .map((format) => ({ ...format, path: join(folder, `${name}.${format.extension}`) }))
    .filter(({ path }) => exists(path));
  if (files.length > 1) {
    const names = files.map(({ path }) => shown(path)).join(' and ');
    diagnostics.report('TYMBAL_CONFIG_FILE', `${names} exist side by side. Keep one of them.`);
  }
  const sources: Source[] = [];
  for (const { path, kind, parse } of files) {
    const entries = await parseFile(path, parse, diagnostics);
    checkKeys(entries, diagnostics);
    sources.push({ kind, entries });
  }
  return sources;
}

export async function loadDotenv(folder: string, diagnostics: Diagnostics): Promise<Source[]> {
  const path = join(folder, '.env');
  // A folder of this name is a Python environment.
  if (!exists(path) || statSync(path).isDirectory()) return [];
  return variableSources(await parseFile(path, parseDotenv, diagnostics));
}

function exists(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    // A service may well be started in a folder that it cannot look into.
    return false;
  }
}

function shown(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith('..') || isAbsolute(near) ? path : near;
}

async function parseFile<Item>(path: string, parse: Parser<Item>, diagnostics: Diagnostics): Promise<Item[]> {
  const file = shown(path);
  try {
    return await parse(decodeFile(readFileSync(path)), file);
  } catch (error) {
    // No cause is kept: a parser's error may quote the file.
    const { code, name } = error as NodeJS.ErrnoException;
    const place = error instanceof FileFault && error.line !== undefined ? `${file}:${error.line}` : file;
    const reason = error instanceof FileFault ? error.message : `Reading it failed with ${code ?? name}`;
    diagnostics.report('TYMBAL_CONFIG_FILE', `${place} cannot be read. ${reason}.`);
    return [];
  }
}

function checkKeys(entries: readonly Entry[], diagnostics: Diagnostics): void {
  const origins = new Map<string, string>();
  for (const { path, origin } of entries) {
    const refuse = (reason: string): void =>
      diagnostics.report('TYMBAL_CONFIG_FILE', `${origin} cannot be read. ${reason}.`);
    const earlier = origins.get(identityOf(path));
    origins.set(identityOf(path), origin);
    const key = path.reduce<string>(childKey, '');
    if (path.length === 0) refuse('The key is empty');
    else if (key.split(/[.[\]]/).includes('__proto__')) refuse('__proto__ is not allowed as a key');
    else if (/[\u00A0\u200B\u202F\u2060\u3000\uFEFF]/.test(key)) {
      refuse('The key or its indentation has a no-break space or an invisible character');
    } else if (earlier !== undefined) {
      refuse(`${isPlainKey(key) ? `The key ${key}` : 'The key'} is a duplicate of the one at ${earlier}`);
    }
  }
}
