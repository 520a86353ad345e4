import type { AppOptions } from '../options/options.js';

/**
 * A worker thread imports the modules that declare the beans, and one of them may be the very module that calls
 * `listen`. There the application parks: it hands over its options and never resolves, so no port opens and nothing
 * after `await app.listen()` runs a second time.
 */
export const parking: {
  onPark: ((options: AppOptions, base: string | undefined) => void) | undefined;
  /** The options of the last application made, for a module that leaves the start to another. */
  made?: AppOptions;
} = {
  onPark: undefined,
};

/** Thrown by `app.handler` in a worker thread, to stop the module before it opens a server of its own. */
export class Parked extends Error {
  constructor() {
    super('A worker thread stops the entry module here. Let this error pass.');
  }
}
