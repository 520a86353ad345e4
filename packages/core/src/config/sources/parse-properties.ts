import type { Pair } from 'dot-properties';
import type { Entry } from '../config-data.js';
import { FileFault, lineFinder } from './file-text.js';
import { splitKey } from '../keys.js';

export async function parseProperties(text: string, file: string): Promise<Entry[]> {
  const { parseLines } = (await import('dot-properties')).default;
  const lineAt = lineFinder(text);
  const entries: Entry[] = [];
  for (const node of parseLines(text, true)) {
    const line = lineAt(node.range[0]);
    if (node.type === 'COMMENT' && /^[#!]---\s*$/.test(text.slice(node.range[0], node.range[1]))) {
      throw new FileFault(line, "A file holds one document. Move what follows to a profile's file");
    }
    if (node.type !== 'PAIR') continue;
    const { key, value, range } = node as Required<Pair>;
    // Java also takes a space for a separator, which would make a key of any stray line.
    if (!/[=:]/.test(text.slice(range[1], range[2]))) {
      throw new FileFault(line, 'Expected key=value, or a comment that starts with #');
    }
    const written = text.slice(range[2], range[3]);
    const fault = faultOf(written);
    const unseen = /[ \t]*$/.exec(written.replace(/\\./gs, '__'))![0].length;
    entries.push({
      path: splitKey(key),
      origin: `${file}:${line}`,
      text: value.slice(0, value.length - unseen),
      ...(fault && { fault }),
    });
  }
  return entries;
}

/** What the format would read otherwise than its writer may have meant. */
function faultOf(written: string): string | undefined {
  const escapes = written.replaceAll('\\\\', '__');
  if (/\\(?![tnrf\n :=#!"']|u[\da-fA-F]{4})|^[A-Za-z]\\?:\\/.test(escapes)) {
    return 'A backslash in a .properties file starts an escape. Write it twice';
  }
  if (/^(?:"[^"]*"|'[^']*')\s*$/.test(written)) {
    return 'Quotes in a .properties file are part of the value. Remove them, or keep them with a backslash before each';
  }
  if (/\s#\s/.test(escapes)) return 'A comment needs a line of its own. If the # is part of the value, write \\#';
  return undefined;
}
