// CommonJS, since a plain `require` is both lazy and visible to a bundler, which `createRequire` is not.
export = { iconv: (): unknown => require('iconv-lite') };
