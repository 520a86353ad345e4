import { constants, type BigIntStats } from 'node:fs';
import { open, readdir, readlink, realpath, type FileHandle } from 'node:fs/promises';
import { join, sep } from 'node:path';

/** A regular file, and the facts of that very descriptor. Whoever receives it must close it. */
export interface OpenFile {
  readonly handle: FileHandle;
  readonly stats: BigIntStats;
  /** The path as it was asked for, which gives the type and the download name. */
  readonly name: string;
}

export type Found = OpenFile | 'folder' | undefined;

/** Faults of the path. Any other, such as running out of descriptors, is the server's and is thrown. */
const ABSENT = /^E(NOENT|NOTDIR|ISDIR|NAMETOOLONG|LOOP|ACCES|PERM|NXIO|NODEV|OPNOTSUPP|ILSEQ|INVAL)$/;

/** Without O_NONBLOCK, opening a FIFO would hold a thread of the pool until something wrote to it. */
const FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY;

/** On Windows a colon names a drive or an alternate stream. */
const FORBIDDEN = process.platform === 'win32' ? /[\0\\:]/ : /[\0\\]/;

/** Opens a path that the program itself chose. */
export async function openFile(path: string): Promise<Found> {
  return path.includes('\0') ? undefined : openRegular(path, path, FLAGS).catch(absent);
}

/** Opens an untrusted relative path, provided that the file really is inside `root`. */
export async function openInside(root: string, path: string): Promise<Found> {
  const segments = path.split('/').filter((segment) => segment !== '' && segment !== '.');
  if (path.startsWith('/') || FORBIDDEN.test(path) || segments.includes('..')) return undefined;
  try {
    // Resolved each time, because a deployment may point a linked root at a new release.
    const base = await realpath(root);
    const asked = join(base, segments.join(sep));
    const real = await realpath(asked);
    if (!isInside(base, real) || (real !== asked && !(await isSpeltExactly(base, segments)))) return undefined;
    const found = await openRegular(real, asked, FLAGS | constants.O_NOFOLLOW);
    if (typeof found !== 'object' || process.platform !== 'linux') return found;
    // A folder on the way may have become a link since it was resolved. Linux can say what was opened.
    if (isInside(base, await readlink(`/proc/self/fd/${found.handle.fd}`).catch(() => real))) return found;
    return void (await found.handle.close());
  } catch (error) {
    return absent(error);
  }
}

async function openRegular(path: string, name: string, flags: number): Promise<Found> {
  const handle = await open(path, flags);
  let stats: BigIntStats | undefined;
  try {
    stats = await handle.stat({ bigint: true });
    if (stats.isFile()) return { handle, stats, name };
    return stats.isDirectory() ? 'folder' : undefined;
  } finally {
    if (!stats?.isFile()) await handle.close();
  }
}

function isInside(base: string, path: string): boolean {
  return path === base || path.startsWith(base.endsWith(sep) ? base : base + sep);
}

/** Tells a link from another spelling, such as `ADMIN` on a file system that ignores case, which no guard would match. */
async function isSpeltExactly(base: string, segments: readonly string[]): Promise<boolean> {
  let folder = base;
  for (const segment of segments) {
    if (!(await readdir(folder)).includes(segment)) return false;
    folder = join(folder, segment);
  }
  return true;
}

function absent(error: unknown): undefined {
  if (!ABSENT.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
  return undefined;
}
