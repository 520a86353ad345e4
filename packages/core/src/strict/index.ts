/**
 * Listing `tymbal/strict` in the `types` of tsconfig.json turns on checks that a released program might not pass: a route's
 * method must return what its `returns` describes.
 */
declare global {
  interface TymbalChecks {
    readonly returns: true;
  }
}

// oxlint-disable-next-line unicorn/require-module-specifiers -- `declare global` needs a module
export {};
