// CommonJS, since a plain `require` is both lazy and visible to a bundler, which `createRequire` is not.
let iconv: unknown;

export = {
  iconv(): unknown {
    if (iconv !== undefined) return iconv;
    // Node remembers a package.json that it could not open, so running out of descriptors must fail before it looks.
    const fs = require('node:fs') as typeof import('node:fs');
    try {
      fs.closeSync(fs.openSync(process.execPath, 'r'));
    } catch (error) {
      if (/^E[MN]FILE$/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
    return (iconv = require('iconv-lite'));
  },
};
