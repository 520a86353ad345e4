import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError, type Invocation } from '../command.js';
import { ownPackage } from '../own-package.js';
import { npm } from './npm.js';
import { withPostgres } from './postgres-template.js';
import { ownSource, parseSource, type Source } from './source.js';
import { projectFiles } from './template.js';

const VENDORED = 'vendor/tymbal.tgz';

export async function createProject({ argument, options }: Invocation): Promise<void> {
  if (!argument) throw new UsageError('Name the folder for the project.');
  const folder = resolve(argument);
  const source = typeof options.from === 'string' ? parseSource(options.from) : ownSource(ownPackage());
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (stats !== undefined && (!stats.isDirectory() || readdirSync(folder).some((name) => name !== '.git'))) {
    throw new Error(`${folder} exists and is not an empty folder.`);
  }

  const files = projectFiles(packageName(folder), provide(source, folder), options.postgres ? withPostgres : {});
  for (const [name, text] of Object.entries(files)) writeFileSync(prepare(join(folder, name)), text);
  const install = !options['no-install'];
  if (install && !npm(folder, ['install', '--include=dev', '--no-audit', '--no-fund'])) {
    throw new Error(`The project is written, but \`npm install\` failed. Run it again in ${folder}.`);
  }
  const enter = folder === process.cwd() ? [] : [`cd ${/^[\w./-]+$/.test(argument) ? argument : `"${argument}"`}`];
  const steps = [...enter, ...(install ? [] : ['npm install']), 'npm run dev'];
  console.log(`Created ${folder}. Next:\n\n${steps.map((step) => `  ${step}`).join('\n')}`);
}

/** Gives the dependency's specifier. A local source is copied in, so that the project installs on any machine. */
function provide({ kind, value }: Source, project: string): string {
  if (kind === 'specifier') return value;
  if (kind === 'tarball') {
    copyFileSync(value, prepare(join(project, VENDORED)));
    return `file:${VENDORED}`;
  }
  const packed = mkdtempSync(join(tmpdir(), 'tymbal-'));
  try {
    const done = npm(value, ['pack', '--loglevel=error'], { npm_config_pack_destination: packed });
    if (!done) throw new Error(`\`npm pack\` failed in ${value}.`);
    return provide({ kind: 'tarball', value: join(packed, readdirSync(packed)[0]!) }, project);
  } finally {
    rmSync(packed, { recursive: true, force: true });
  }
}

function packageName(folder: string): string {
  const name = basename(folder)
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join('-');
  // A package named tymbal would import itself.
  return name === undefined || name === 'tymbal' ? 'app' : name;
}

function prepare(file: string): string {
  mkdirSync(dirname(file), { recursive: true });
  return file;
}
