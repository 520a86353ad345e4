import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The spools that have files on disk. */
const live = new Set<Spool>();

function removeAtExit(): void {
  for (const spool of live) for (const path of spool.paths) rmSync(path, { force: true });
}

/** Removes the files of an application's requests that never ended. */
export async function removeSpools(owner: object): Promise<void> {
  await Promise.all([...live].filter((spool) => spool.owner === owner).map((spool) => spool.remove()));
}

/** The temporary files of one request, written one after another, so that it holds one descriptor at most. */
export class Spool {
  readonly owner: object;
  readonly paths: string[] = [];
  #current: Promise<FileHandle> | undefined;
  #removal: Promise<void> | undefined;

  constructor(owner: object) {
    this.owner = owner;
  }

  /** Starts a file, and gives its path. */
  async begin(): Promise<string> {
    if (this.#removal !== undefined) throw new Error('The request ended before its upload was read.');
    if (live.size === 0) process.once('exit', removeAtExit);
    live.add(this);
    const path = join(tmpdir(), `tymbal-upload-${randomUUID()}`);
    this.paths.push(path);
    await (this.#current = open(path, 'wx', 0o600));
    return path;
  }

  async write(bytes: Buffer): Promise<void> {
    // Unlike write, this goes on after a short write.
    await (await this.#current!).appendFile(bytes);
  }

  async finish(): Promise<void> {
    await (await this.#current)?.close();
  }

  /** Safe at any moment, even while a file is being opened or written. */
  remove(): Promise<void> {
    return (this.#removal ??= this.#remove());
  }

  async #remove(): Promise<void> {
    // Whoever was writing has heard of a failure already.
    await this.finish().catch(() => {});
    const outcomes = await Promise.allSettled(this.paths.map((path) => rm(path, { force: true })));
    if (live.delete(this) && live.size === 0) process.off('exit', removeAtExit);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}
