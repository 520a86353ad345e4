import { FileFault, lineFinder } from './file-text.js';
import type { Variable } from './variables.js';

const ignored = /[^\S\n]*(?:#.*)?(?:\n|$)/y;
const quoted = ['"', "'", '`'].map((quote) => `${quote}(?:\\\\${quote}|[^${quote}])*${quote}`).join('|');
const assignment = new RegExp(
  `[ \\t]*(?:export[ \\t]+)?([\\w.-]+)[ \\t]*=([ \\t]*(?:${quoted})(?=[ \\t]*(?:#.*)?(?:\\n|$))|.*).*(?:\\n|$)`,
  'y',
);

/** The library passes over what it cannot read and tells no lines, so it is given one assignment at a time. */
export async function parseDotenv(text: string, file: string): Promise<Variable[]> {
  const { parse } = (await import('dotenv')).default;
  const lineAt = lineFinder(text);
  const variables: Variable[] = [];
  for (let at = 0; at < text.length;) {
    ignored.lastIndex = assignment.lastIndex = at;
    if (ignored.test(text)) {
      at = ignored.lastIndex;
      continue;
    }
    const match = assignment.exec(text);
    if (match === null) throw new FileFault(lineAt(at), 'Expected NAME=value, or a comment that starts with #');
    const [, name, written] = match;
    const fault = faultOf(written!);
    const value = parse(`VALUE=${written}`)['VALUE'] ?? '';
    variables.push({ name: name!, text: value, origin: `${name} at ${file}:${lineAt(at)}`, ...(fault && { fault }) });
    at = assignment.lastIndex;
  }
  return variables;
}

/** What the tools that read such files disagree on. */
function faultOf(written: string): string | undefined {
  const value = written.trim();
  if (!/^["'`]/.test(value)) {
    const cut = /^(?:[^#]*[^\s#])?#/.test(written);
    return cut ? 'A # would cut the value short. Put the value in quotes, or a space before a comment' : undefined;
  }
  if (!new RegExp(`^(?:${quoted})$`).test(value)) return 'Its quote is not closed at the end of the value';
  if (value.startsWith('"') && /\\[^nr]|^"[A-Za-z]:\\/.test(value)) {
    return 'In double quotes, a backslash may only be part of \\n or \\r. Use single quotes';
  }
  return value.slice(1, -1).includes(value[0]!) ? 'A quote cannot be escaped. Use another kind around it' : undefined;
}
