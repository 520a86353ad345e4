/**
 * Listing `tymbal/strict` in the `types` of tsconfig.json turns on checks that a released program might not pass: a route's
 * method must return what its `returns` describes, the value of a `createParamDecorator` must fit its parameter, and each of a
 * test's `overrides` must fit its token.
 */
declare global {
  interface TymbalChecks {
    readonly returns: true;
    readonly parameters: true;
    readonly overrides: true;
  }
}

// oxlint-disable-next-line unicorn/require-module-specifiers -- `declare global` needs a module
export {};
