// Libraries that are needed on first use and without waiting. CommonJS, since a plain `require` is both lazy and
// visible to a bundler, which `createRequire` is not.

try {
  require('node:path');
} catch (cause) {
  throw new Error(
    'Tymbal is in an ES module bundle that has no `require`. Bundle with --packages=external or --format=cjs, or add ' +
      `--banner:js="const require = (await import('node:module')).createRequire(import.meta.url);"`,
    { cause },
  );
}

export = {
  acorn: (): unknown => require('acorn'),
  cookie: (): unknown => require('cookie'),
  croner: (): unknown => require('croner'),
  crypto: (): unknown => require('node:crypto'),
  pretty: (): unknown => require('pino-pretty'),
};
