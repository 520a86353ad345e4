/** A statement that begins or ends a transaction or a savepoint. */
export type Control =
  | { readonly kind: 'begin'; readonly isolation: string | undefined; readonly isReadOnly: boolean }
  | { readonly kind: 'commit' | 'rollback' }
  | { readonly kind: 'savepoint' | 'release' | 'rollback to'; readonly name: string };

const FIRST_WORD = /^\s*(?:begin|start|commit|end|rollback|abort|savepoint|release)\b/i;
const LEADING_COMMENTS = /^(?:\s*(?:--[^\n]*\n|\/\*[^]*?\*\/))+/;
const NAME = '("(?:[^"]|"")+"|\\w+)';
const NOISE = '(?: work| transaction)?';
const BEGIN = new RegExp(`^(?:begin${NOISE}|start transaction)([a-z ,]*)$`, 'i');
const END = new RegExp(`^(commit|end|rollback|abort)${NOISE}$`, 'i');
const NAMED = [
  ['savepoint', new RegExp(`^savepoint ${NAME}$`, 'i')],
  ['release', new RegExp(`^release (?:savepoint )?${NAME}$`, 'i')],
  ['rollback to', new RegExp(`^rollback${NOISE} to (?:savepoint )?${NAME}$`, 'i')],
] as const;

/** Undefined for any other statement. Throws for one that controls the transaction in a way that cannot be followed. */
export function controlOf(text: string): Control | undefined {
  const bare = text.replace(LEADING_COMMENTS, '');
  if (!FIRST_WORD.test(bare)) return undefined;
  const words = bare.replace(/\s+/g, ' ').trim().replace(/ ?;$/, '');
  const modes = BEGIN.exec(words)?.[1]?.toLowerCase();
  if (modes !== undefined) {
    const isolation = /isolation level (serializable|repeatable read|read \w+)/.exec(modes)?.[1];
    return { kind: 'begin', isolation, isReadOnly: modes.includes('read only') };
  }
  const ending = END.exec(words)?.[1]?.toLowerCase();
  if (ending !== undefined) return { kind: ending === 'commit' || ending === 'end' ? 'commit' : 'rollback' };
  for (const [kind, pattern] of NAMED) {
    const name = pattern.exec(words)?.[1];
    if (name !== undefined) return { kind, name: name.startsWith('"') ? name.slice(1, -1) : name.toLowerCase() };
  }
  throw new Error(
    'Inside @Transactional, BEGIN, COMMIT, ROLLBACK and SAVEPOINT must each be sent alone, in their plain forms.',
  );
}
