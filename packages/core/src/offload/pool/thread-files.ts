import { createRequire } from 'node:module';

/** The path of a module that a worker thread loads. `imports` in package.json says where each is, in every layout. */
export function threadFile(name: '#thread' | '#thread-app'): string {
  return createRequire(import.meta.url).resolve(name);
}
