import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Diagnostics } from '../base/errors/startup-error.js';
import { argumentSource } from './sources/arguments.js';
import type { ConfigData, Source } from './config-data.js';
import { loadDotenv, loadFile } from './sources/config-files.js';
import { givenSource } from './sources/given-values.js';
import { allMatches, matchesOf } from './reading/matches.js';
import { readList } from './reading/read-list.js';
import { readDeclared } from './reading/read-scalar.js';
import { variableSources, variablesOf } from './sources/variables.js';

export type { ConfigData } from './config-data.js';

/**
 * Where an application's configuration comes from.
 *
 * @example
 * createApp({ config: { profiles: ['test'], values: { 'shop.page-size': 5 } } });
 */
export interface ConfigOptions {
  /** The folder of `application.yaml`, the profiles' files and `.env`. Default: the working directory. */
  readonly folder?: string | URL;
  /** The active profiles; a later one's file wins. Default: the key `tymbal.profiles`. */
  readonly profiles?: readonly string[];
  /** Values that win over every other source, nested or with dotted keys. */
  readonly values?: Readonly<Record<string, unknown>>;
  /** The environment. Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The arguments, of which those like `--key=value` count. Default: `process.argv.slice(2)`. */
  readonly args?: readonly string[];
}

const profilesKey = 'tymbal.profiles';
const profileName = /^[\p{L}\d_][\p{L}\d_.-]*$/u;
const profileRule = "A profile's name is made of letters, digits, dots, hyphens and underscores";

/** Loads every source. A source with a problem is reported, and gives what could be read of it. */
export async function loadConfig(options: ConfigOptions, diagnostics: Diagnostics): Promise<ConfigData> {
  const folder = folderOf(options.folder, diagnostics);
  const base = folder === undefined ? [] : await loadFile(folder, 'application', diagnostics);
  const overrides = [
    ...(folder === undefined ? [] : await loadDotenv(folder, diagnostics)),
    ...variableSources(variablesOf(options.env ?? process.env)),
    argumentSource(options.args ?? process.argv.slice(2)),
    givenSource(options.values ?? {}, diagnostics),
  ];
  const profiles = [
    ...new Set(
      options.profiles === undefined
        ? configuredProfiles([...base, ...overrides], diagnostics)
        : givenProfiles(options.profiles, diagnostics),
    ),
  ];
  const profiled: Source[] = [];
  if (folder !== undefined) {
    for (const profile of profiles) profiled.push(...(await loadFile(folder, `application-${profile}`, diagnostics)));
  }
  const [misplaced] = matchesOf(allMatches({ profiles, sources: profiled }), profilesKey);
  if (misplaced !== undefined) {
    const message = `${misplaced.entry.origin} sets ${profilesKey}, which a profile's own file cannot do.`;
    diagnostics.report('TYMBAL_CONFIG_FILE', message);
  }
  return { profiles, sources: [...base, ...profiled, ...overrides] };
}

/** Puts more sources above files and variables, and below arguments and `config.values`, which are the last two. */
export function withSources({ profiles, sources }: ConfigData, more: readonly Source[]): ConfigData {
  return { profiles, sources: sources.toSpliced(-2, 0, ...more) };
}

function folderOf(given: string | URL | undefined, diagnostics: Diagnostics): string | undefined {
  if (given === undefined) return process.cwd();
  try {
    const folder = given instanceof URL || given.startsWith('file:') ? fileURLToPath(given) : resolve(given);
    if (statSync(folder).isDirectory()) return folder;
  } catch {
    // Reported below, like a path that is not a folder.
  }
  diagnostics.report('TYMBAL_INVALID_OPTION', `config.folder is ${String(given)}, which is not a folder.`);
  return undefined;
}

function givenProfiles(profiles: readonly string[], diagnostics: Diagnostics): readonly string[] {
  if (Array.isArray(profiles) && profiles.every((name) => typeof name === 'string' && profileName.test(name))) {
    return profiles;
  }
  diagnostics.report('TYMBAL_INVALID_OPTION', `config.profiles must be a list of names. ${profileRule}.`);
  return [];
}

function configuredProfiles(sources: readonly Source[], diagnostics: Diagnostics): readonly string[] {
  const matches = matchesOf(allMatches({ profiles: [], sources }), profilesKey);
  const { value, used, problems } = readList(profilesKey, matches, (key, item) => readDeclared(key, item, String));
  const names = (value ?? []) as (string | undefined)[];
  const reason = problems[0]?.reason ?? (names.every((name) => profileName.test(name ?? '')) ? undefined : profileRule);
  if (reason === undefined) return names as string[];
  const message = `The application cannot use ${profilesKey}, from ${used[0]!.entry.origin}. ${reason}.`;
  diagnostics.report('TYMBAL_INVALID_CONFIG', message);
  return [];
}
