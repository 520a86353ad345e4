import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { peer } from '../peers.js';

/** PostgreSQL inside this process. */
export interface Embedded {
  readonly pglite: PGlite;
  close(): Promise<void>;
}

/** Opens the database in a folder, or without one in memory. `onLost` hears that another process may have taken the folder. */
export async function openEmbedded(folder: string | undefined, onLost: (error: Error) => void): Promise<Embedded> {
  const purpose = 'With no postgres.url or DATABASE_URL the database is embedded, which';
  const library = await peer(import('@electric-sql/pglite'), '@electric-sql/pglite', purpose);
  if (folder === undefined) {
    const pglite = await library.PGlite.create();
    return { pglite, close: () => pglite.close() };
  }
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const unlock = await lock(folder, onLost);
  try {
    const pglite = await openFiles(library.PGlite, join(folder, 'postgres'));
    return { pglite, close: () => pglite.close().finally(unlock) };
  } catch (error) {
    await unlock();
    throw error;
  }
}

/** PGlite takes no lock, and two writers would ruin its files. The retries outlast a killed process's lock. */
async function lock(folder: string, onCompromised: (error: Error) => void): Promise<() => Promise<void>> {
  const { default: lockfile } = await import('proper-lockfile');
  const retries = { retries: 28, factor: 1, minTimeout: 250 };
  const lockfilePath = join(folder, 'lock');
  try {
    return await lockfile.lock(folder, { lockfilePath, stale: 5000, update: 1000, retries, onCompromised });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ELOCKED') throw cause;
    const remedy = 'Stop it, or give this one another postgres.folder, or a server in DATABASE_URL.';
    throw new Error(`Another process is using the database in ${folder}. ${remedy}`, { cause });
  }
}

async function openFiles(library: typeof PGlite, files: string): Promise<PGlite> {
  if (!existsSync(files)) {
    // Made aside and then moved, so that a kill during the first start leaves no half of a database.
    const draft = `${files}.new`;
    await rm(draft, { recursive: true, force: true });
    const made = await library.create(draft);
    await made.close();
    await rename(draft, files);
  }
  return library.create(files);
}
