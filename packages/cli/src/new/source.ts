import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../command.js';
import { readJson } from '../json-file.js';
import type { OwnPackage } from '../own-package.js';

/** Where a new project gets Tymbal: from this machine, or from a specifier that npm fetches. */
export type Source = { readonly kind: 'tarball' | 'folder' | 'specifier'; readonly value: string };

const VERSION = /^([~^]?\d+(\.(\d+|x)){0,2}(-[a-z]+(\.\d+)?)?|latest|next)$/;

export function parseSource(given: string): Source {
  if (VERSION.test(given) || /^(git(\+\w+)?|github|gitlab|bitbucket):/.test(given)) return specifier(given);
  if (/^(https?|ssh):\/\//.test(given)) return specifier(/\.(tgz|tar\.gz)($|\?)/.test(given) ? given : `git+${given}`);
  if (/^[\w.-]+@[\w.-]+:/.test(given)) return specifier(`git+ssh://${given}`);
  const value = resolve(given.startsWith('file://') ? fileURLToPath(given) : given.replace(/^file:/, ''));
  const stats = given === '' ? undefined : statSync(value, { throwIfNoEntry: false });
  if (stats?.isFile() && /\.(tgz|tar\.gz|tar)$/.test(value)) return { kind: 'tarball', value };
  if (stats?.isDirectory() && readJson<{ name?: string }>(join(value, 'package.json'))?.name === 'tymbal') {
    return { kind: 'folder', value };
  }
  throw new UsageError(
    `${JSON.stringify(given)} is not a tarball, a git URL, a version, or a folder with Tymbal in it.`,
  );
}

/** Where this command came from. It never falls back on the name, which a registry may have given to someone else. */
export function ownSource({ name, version, folder }: OwnPackage): Source {
  const modules = dirname(folder);
  if (name === 'tymbal' && basename(modules) !== 'node_modules') return { kind: 'folder', value: folder };
  const lock = readJson<{ packages?: Record<string, { resolved?: string }> }>(join(modules, '.package-lock.json'));
  const resolved = lock?.packages?.['node_modules/tymbal']?.resolved;
  if (resolved?.startsWith('file:')) {
    const value = resolve(modules, '..', resolved.slice('file:'.length));
    if (existsSync(value)) return parseSource(value);
  } else if (resolved !== undefined) {
    return specifier(resolved.endsWith(`/tymbal/-/tymbal-${version}.tgz`) ? `^${version}` : resolved);
  }
  throw new UsageError('Cannot tell where this copy of Tymbal came from. Name a source with --from.');
}

function specifier(value: string): Source {
  return { kind: 'specifier', value };
}
