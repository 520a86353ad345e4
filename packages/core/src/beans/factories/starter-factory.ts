/**
 * Loads the factory that comes with the `tymbal` starter. Core alone has none; the starter's build replaces this
 * module, so that a program which imports `tymbal` keeps its singletons even where no package.json lists it (a
 * bundle, a script, a development dependency).
 */
export const loadStarterFactory: (() => Promise<{ default: unknown }>) | undefined = undefined;
