const space = /[ \t\n\r]*/y;
const scalar = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const plainCharacters = /[^"\\\x00-\x1f]*/y;
const escape = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** The offset at which a text stops being JSON. V8's messages give it for only some faults, and vary by release. */
export function findJsonFault(text: string): number {
  const closers: string[] = [];
  let at = 0;

  function skip(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  }
  function take(character: string): boolean {
    skip(space);
    if (text[at] !== character) return false;
    at++;
    return true;
  }
  function restOfString(): boolean {
    do skip(plainCharacters);
    while (skip(escape));
    return text[at] === '"' && take('"');
  }

  for (;;) {
    if (closers.at(-1) === '}' && !(take('"') && restOfString() && take(':'))) return at;
    const closer = take('{') ? '}' : take('[') ? ']' : undefined;
    if (closer === undefined) {
      if (!(take('"') ? restOfString() : skip(scalar))) return at;
    } else if (!take(closer)) {
      closers.push(closer);
      continue;
    }
    while (closers.length > 0 && take(closers.at(-1)!)) closers.pop();
    skip(space);
    if (closers.length === 0 || !take(',')) return at;
  }
}
