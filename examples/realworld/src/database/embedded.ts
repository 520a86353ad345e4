import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { PostgresDialect, type Dialect, type PostgresPool, type PostgresPoolClient } from 'kysely';

/** PostgreSQL inside this process, with its files in a folder. */
export async function embeddedDialect(folder: string): Promise<Dialect> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const unlock = await lock(resolve(folder));
  try {
    const pglite = await open(resolve(folder, 'postgres'));
    return new PostgresDialect({ pool: poolOfOne(pglite, unlock) });
  } catch (error) {
    await unlock();
    throw error;
  }
}

/** PGlite takes no lock, and two writers would ruin its files. The retries outlast a killed process's lock. */
async function lock(folder: string): Promise<() => Promise<void>> {
  const { default: lockfile } = await import('proper-lockfile');
  const retries = { retries: 28, factor: 1, minTimeout: 250 };
  try {
    return await lockfile.lock(folder, { lockfilePath: join(folder, 'lock'), stale: 5000, update: 1000, retries });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ELOCKED') throw cause;
    throw new Error(`Another process is using ${folder}. Stop it, or set DATABASE_FOLDER or DATABASE_URL.`, { cause });
  }
}

async function open(files: string): Promise<PGlite> {
  const { PGlite } = await import('@electric-sql/pglite');
  if (!existsSync(files)) {
    // Made aside and then moved, so that a kill during the first start leaves no half of a database.
    const draft = `${files}.new`;
    await rm(draft, { recursive: true, force: true });
    await (await PGlite.create(draft)).close();
    await rename(draft, files);
  }
  return PGlite.create(files);
}

/** PGlite has one connection. Callers take turns, or their statements would land in each other's transactions. */
function poolOfOne(pglite: PGlite, unlock: () => Promise<void>): PostgresPool {
  let free = Promise.resolve();
  const query = async (sql: string, parameters: unknown[]): Promise<object> => {
    const { rows, affectedRows } = await pglite.query(sql, parameters);
    // Kysely reads `command` only to decide whether `rowCount` counts changed rows.
    return { rows, rowCount: affectedRows ?? 0, command: 'UPDATE' };
  };
  return {
    async connect() {
      const turn = free;
      let release!: () => void;
      free = new Promise((done) => (release = done));
      await turn;
      return { query, release } as PostgresPoolClient;
    },
    async end() {
      await free;
      await pglite.close();
      await unlock();
    },
  };
}
