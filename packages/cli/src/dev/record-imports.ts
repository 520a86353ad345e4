import { appendFileSync, existsSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';

type NextResolve = (specifier: string, context: object) => { url: string };
type Resolve = (specifier: string, context: { parentURL?: string }, next: NextResolve) => { url: string };

/** For a Node without `registerHooks`, where hooks run on a thread of their own. */
const THREAD_HOOKS = `
import { appendFileSync } from 'node:fs';
let record;
export const initialize = (file) => void (record = file);
export async function resolve(specifier, context, next) {
  let url = specifier.startsWith('.') && context.parentURL?.startsWith('file:') ? new URL(specifier, context.parentURL).href : '';
  try {
    const found = await next(specifier, context);
    url = found.url;
    return found;
  } finally {
    if (url.startsWith('file:') && !url.includes('/node_modules/')) appendFileSync(record, url + '\\n');
  }
}`;

/**
 * Adds the URL of each module that this process asks for to a file, a line each. A module that is missing or does not
 * parse counts too, and a file outlives the crash that follows.
 */
export function recordImports(record: string): void {
  // What the application has started may outlive `tymbal dev`, and its record.
  if (!existsSync(record)) return;
  const note = (url: string): void => {
    if (url.startsWith('file:') && !url.includes('/node_modules/')) appendFileSync(record, `${url}\n`);
  };
  const resolve: Resolve = (specifier, context, next) => {
    const isRelative = specifier.startsWith('.') && context.parentURL?.startsWith('file:');
    let url = isRelative ? new URL(specifier, context.parentURL).href : '';
    try {
      const found = next(specifier, context);
      url = found.url;
      return found;
    } finally {
      note(url);
    }
  };
  const { registerHooks } = Module as { registerHooks?(hooks: { resolve: Resolve }): unknown };
  if (registerHooks !== undefined) return void registerHooks({ resolve });
  if (!isMainThread) return;

  Module.register(`data:text/javascript,${encodeURIComponent(THREAD_HOOKS)}`, { data: record });
  // Those hooks do not see `require`.
  const { extensions } = createRequire(import.meta.url);
  for (const extension of ['.js', '.json']) {
    const load = extensions[extension]!;
    extensions[extension] = (module, file) => {
      note(pathToFileURL(file).href);
      return load(module, file);
    };
  }
}
