import { withCauses } from '../causes.js';

/**
 * The SQLSTATEs with which a database refuses a commit: bad data (22), a deferred constraint (23), a transaction that had
 * failed already (25P02), a rollback (40, but for "completion unknown"), and a deferred trigger's exception (P0).
 */
const REFUSING_STATE = /^(?:(?:22|23|40(?!003)|P0)[0-9A-Z]{3}|25P02)$/;
/** The same in SQLite's words, and Prisma's code for a write conflict. */
const REFUSING_CODE = /^(?:SQLITE_(?:BUSY|CONSTRAINT)\w*|P2034)$/;

/** Whether a database's answer to a commit, or an error that wraps it, says that nothing was saved. */
export function isRefusal(error: unknown): boolean {
  return withCauses(error)
    .flatMap(({ code, sqlState }) => [code, sqlState])
    .some((code) => typeof code === 'string' && (REFUSING_STATE.test(code) || REFUSING_CODE.test(code)));
}

/** The driver's own error stays what the caller catches, where it can take the mark. */
export function markedUnknown(error: unknown, label: string): unknown {
  const mark = { commitOutcome: 'unknown' };
  const isMarked = typeof error === 'object' && error !== null && Reflect.set(error, 'commitOutcome', 'unknown');
  return isMarked ? error : Object.assign(new Error(`The commit of ${label} failed.`, { cause: error }), mark);
}
