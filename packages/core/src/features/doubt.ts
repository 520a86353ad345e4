import { UnitOfWork } from '../base/index.js';
import { withCauses } from './causes.js';

/** Whether an error has the mark of a commit that may have been saved. */
export function hasUnknownCommit(error: unknown): boolean {
  return withCauses(error).some(({ commitOutcome }) => commitOutcome === 'unknown');
}

/** Tells whoever watches this code, as a retry does, that work done for it elsewhere may or may not have been saved. */
export function reportDoubt(): void {
  void new UnitOfWork().end('unknown');
}
