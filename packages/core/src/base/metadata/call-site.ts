import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';

/** The file URL of the code that called `fn`, which must be running. Undefined where that code has no file. */
export function callerUrl(fn: Function): string | undefined {
  return filesAbove(fn, 10).map(toUrl).find(Boolean);
}

/**
 * The file URL of the module whose top level is running and has led to the call of `fn`. It is the outermost frame
 * before Node's loader, so helpers between the two (tslib, a composed decorator) make no difference.
 */
export function evaluatingModuleUrl(fn: Function): string | undefined {
  const files = filesAbove(fn, 100);
  const loader = files.findIndex((file) => file.startsWith('node:internal/modules/'));
  return (loader === -1 ? files : files.slice(0, loader)).map(toUrl).findLast(Boolean);
}

/** Reads V8's own records, since the text of a stack has been through source maps and names files that never ran. */
function filesAbove(fn: Function, depth: number): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.prepareStackTrace = (_, sites) => sites;
    Error.stackTraceLimit = depth;
    const holder: { stack?: (NodeJS.CallSite & { isAsync(): boolean })[] } = {};
    Error.captureStackTrace(holder, fn);
    return holder
      .stack!.filter((site) => !site.isAsync())
      .map((site) => ('Deno' in globalThis && site.getScriptNameOrSourceURL()) || (site.getFileName() ?? ''));
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function toUrl(file: string): string | undefined {
  if (file.startsWith('file:')) return file;
  return isAbsolute(file) ? pathToFileURL(file).href : undefined;
}
