import type { Logger } from 'pino';
import { describe } from '../../base/errors/inspectable.js';
import { complain } from '../../base/logging/output.js';
import { exitWhenWritten } from './signals.js';

interface Watcher {
  readonly log: Logger;
  close(): Promise<unknown>;
}

/** Marks the listeners of every copy of Tymbal, so that none takes another's for the program's own. */
const OURS = Symbol.for('tymbal.listener');
const watchers = new Set<Watcher>();
let ending = false;

/**
 * Node ends the process at an error that nothing handles, in the middle of every request. This closes the applications
 * first. A program that listens for such errors itself keeps its own way. Returns the undo.
 */
export function shutDownOnStrayError(watcher: Watcher): () => void {
  if (watchers.size === 0 && !ending) process.on('uncaughtException', onStray);
  watchers.add(watcher);
  return () => {
    watchers.delete(watcher);
    if (watchers.size === 0 && !ending) process.off('uncaughtException', onStray);
  };
}

/** Sentry marks its listener with `_errorHandler`. It only reports, and leaves the exit to any other listener. */
function isProgramsOwn(listener: object): boolean {
  return !(OURS in listener) && !('_errorHandler' in listener);
}

/** Node raises a rejection as an exception unless a listener or a flag has dealt with it. */
const onStray = Object.assign(
  (error: unknown, origin: string): void => {
    if (process.listeners('uncaughtException').some(isProgramsOwn)) return;
    const what = origin === 'unhandledRejection' ? 'A promise was rejected' : 'An error was thrown';
    const message = `${what}, and nothing handled it; shutting down`;
    const log = [...watchers].find((watcher) => watcher.log.isLevelEnabled('fatal'))?.log;
    if (log === undefined) complain(`${message}\n${describe(error)}`);
    else log.fatal({ err: error }, message);
    if (ending) return;
    ending = true;
    process.exitCode = 1;
    void Promise.allSettled([...watchers].map((watcher) => watcher.close())).then(() => exitWhenWritten(1));
  },
  { [OURS]: true },
);
