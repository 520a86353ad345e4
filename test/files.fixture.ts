import { mkdirSync, mkdtempSync, readdirSync, readlinkSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after } from 'node:test';

/** A temporary folder with these files. */
export function folderOf(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tymbal-files-')));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  after(() => rmSync(folder, { recursive: true }));
  return folder;
}

export const noProc = process.platform !== 'linux' && 'Descriptors are counted through /proc.';

/** This process's descriptors for files in a folder. */
export function descriptorsIn(folder) {
  return readdirSync('/proc/self/fd').filter((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).startsWith(folder);
    } catch {
      return false; // Closed since it was listed.
    }
  });
}

/** A response whose body has not been read. */
export function begin(port, path, headers = {}) {
  return new Promise((resolve, reject) => {
    request({ host: '127.0.0.1', port, path, headers, agent: false }, resolve).on('error', reject).end();
  });
}
