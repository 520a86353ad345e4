import type { Class, Extension } from '#core';

/** One of the things that `postgres()` brings. It keeps its state in beans, since applications may share the extension. */
export interface Part extends Pick<Extension, 'configure' | 'start' | 'listening' | 'work' | 'drain' | 'stop'> {
  readonly components: readonly Class[];
}
