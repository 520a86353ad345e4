/// <reference types="reflect-metadata" preserve="true" />

// Libraries that are needed on first use and without waiting. CommonJS, since a plain `require` is both lazy and
// visible to a bundler, which `createRequire` is not. It also starts faster: Node scans the source of a CommonJS module
// that is imported, which for pino and reflect-metadata took a tenth of the start-up.

try {
  require('node:path');
} catch (cause) {
  throw new Error(
    'Tymbal is in an ES module bundle that has no `require`. Bundle with --packages=external or --format=cjs, or add ' +
      `--banner:js="const require = (await import('node:module')).createRequire(import.meta.url);"`,
    { cause },
  );
}

require('reflect-metadata');

/**
 * Node remembers a failed `import()` for good, and also a package.json that it could not open. So these are required, and
 * only once a file is known to open: running out of descriptors then fails one call, and not every later one.
 */
function lazy(load: () => unknown): () => unknown {
  let loaded: unknown;
  return () => {
    if (loaded !== undefined) return loaded;
    const fs = require('node:fs') as typeof import('node:fs');
    try {
      fs.closeSync(fs.openSync(process.execPath, 'r'));
    } catch (error) {
      if (/^E[MN]FILE$/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
    return (loaded = load());
  };
}

export = {
  acorn: lazy(() => require('acorn')),
  busboy: lazy(() => require('@fastify/busboy')),
  contentDisposition: lazy(() => require('content-disposition')),
  cookie: lazy(() => require('cookie')),
  mimeTypes: lazy(() => require('mime-types')),
  pino: lazy(() => require('pino')),
  pretty: lazy(() => require('pino-pretty')),
  zod: lazy(() => require('zod')),

  /** An optional peer. The `try` tells a bundler so. */
  openTelemetry: lazy(() => {
    try {
      return require('@opentelemetry/api');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND') return null;
      throw error;
    }
  }),
};
