import type { Document, Node, Scalar, YAMLMap } from 'yaml';
import { findJsonFault } from '../../base/text/json-fault.js';
import type { Entry, Segment } from '../config-data.js';
import { FileFault, lineFinder } from './file-text.js';
import { relaxed, splitKey } from '../keys.js';

/** The parser's own messages quote the file, so its codes are worded here. */
const reasons: Partial<Record<string, string>> = {
  TAB_AS_INDENT: 'YAML is indented with spaces, not tabs',
  BAD_INDENT: 'The indentation is wrong, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'A backslash in double quotes starts an escape. Use single quotes',
  BAD_SCALAR_START: 'A value that starts with this character needs quotes',
  BLOCK_AS_IMPLICIT_KEY: 'The next line is indented too far, or a value with ": " in it needs quotes',
  MULTILINE_IMPLICIT_KEY: 'A key needs a colon and a space after it, and the indentation of its neighbours',
  MISSING_CHAR: 'A closing quote or bracket, a comma, or the colon and space after a key is missing',
  TAG_RESOLVE_FAILED: 'A value that starts with ! needs quotes. Tags are not supported',
};

const noBreakSpace = 'The line is not valid, and has a no-break space. Type a plain space in its place';

const plainTags = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

/** Aliases can multiply a small file without bound, or refer to themselves. */
const maxNodes = 200_000;
const maxDepth = 64;

/** JSON is YAML, whose parser also tells lines, repeated keys and how each number was written. */
export async function parseJson(text: string, file: string): Promise<Entry[]> {
  if (text.trim() === '') return [];
  try {
    JSON.parse(text);
  } catch {
    const offset = findJsonFault(text);
    throw new FileFault(lineFinder(text)(offset), jsonReason(text.slice(0, offset), text.slice(offset)));
  }
  // A tab in valid JSON can only be white space.
  return parseYaml(text.replaceAll('\t', ' '), file);
}

function jsonReason(before: string, after: string): string {
  if (/^[/#]/.test(after)) return 'JSON has no comments';
  if (after.startsWith('\\')) return 'A backslash in JSON is written twice';
  if (after.startsWith('\u00A0')) return noBreakSpace;
  if (/^-?(NaN|Infinity)\b/.test(after)) return 'JSON has only finite numbers';
  if (/^[}\]]/.test(after) && before.trimEnd().endsWith(',')) return 'JSON allows no comma after the last item';
  return 'It is not valid JSON';
}

export async function parseYaml(text: string, file: string): Promise<Entry[]> {
  const yaml = await import('yaml');
  const lineAt = lineFinder(text);
  const lineOf = (node: Node): number => lineAt(node.range?.[0] ?? 0);
  const all = [...yaml.parseAllDocuments(text, { prettyErrors: false, uniqueKeys: false, logLevel: 'silent' })];
  for (const { errors } of all) {
    const error = errors.find(({ code }) => code === 'TAB_AS_INDENT') ?? errors[0];
    if (error === undefined) continue;
    const line = lineAt(error.pos[0]);
    const pasted = text.split('\n')[line - 1]?.includes('\u00A0');
    throw new FileFault(line, pasted ? noBreakSpace : (reasons[error.code] ?? 'It is not valid YAML'));
  }
  const [document, second] = all.filter(({ contents }) => !(yaml.isScalar(contents) && contents.source === ''));
  if (second?.contents) {
    throw new FileFault(lineOf(second.contents), "A file holds one YAML document. Move this one to a profile's file");
  }
  if (!document?.contents) return [];
  if (!yaml.isMap(document.contents)) {
    throw new FileFault(lineOf(document.contents), 'The file must hold keys with values, each as `key: value`');
  }

  const entries: Entry[] = [];
  let nodes = 0;

  function resolve(written: Node, depth: number): Node {
    if (++nodes > maxNodes || depth > maxDepth) {
      throw new FileFault(lineOf(written), 'It is too large or too deep, or an alias refers to itself');
    }
    const node = yaml.isAlias(written) ? targetOf(written) : written;
    if (node === undefined) {
      throw new FileFault(lineOf(written), 'The alias has no anchor. A value that starts with * needs quotes');
    }
    if (node.tag !== undefined && !plainTags.test(node.tag)) {
      throw new FileFault(lineOf(node), reasons['TAG_RESOLVE_FAILED']!);
    }
    return node;
  }

  // The parser searches the whole document each time it resolves an alias.
  const targets = new Map<Node, Node | undefined>();
  function targetOf(alias: Node & { resolve(document: Document): Node | undefined }): Node | undefined {
    if (!targets.has(alias)) targets.set(alias, alias.resolve(document!));
    return targets.get(alias);
  }

  /** A map's own pairs, then those merged in with `<<` that it does not have itself. */
  function pairsOf(map: YAMLMap, depth: number): { name: string; line: number; value: Node | null }[] {
    const pairs: ReturnType<typeof pairsOf> = [];
    const inherited: typeof pairs = [];
    const lines = new Map<string, number>();
    for (const pair of map.items) {
      const key = resolve((pair.key ?? map) as Node, depth);
      const value = pair.value as Node | null;
      const line = lineOf(key);
      if (!yaml.isScalar(key)) throw new FileFault(line, 'A key must be text. A value that starts with { needs quotes');
      const name = key.source ?? '';
      if (name === '<<' && key.type === 'PLAIN' && value !== null) {
        const merged = resolve(value, depth);
        for (const item of yaml.isSeq(merged) ? (merged.items as Node[]) : [merged]) {
          const other = resolve(item, depth);
          if (!yaml.isMap(other)) throw new FileFault(line, 'Only a group of keys can be merged with <<');
          inherited.push(...pairsOf(other, depth + 1));
        }
        continue;
      }
      const earlier = lines.get(relaxed(name));
      if (earlier !== undefined) throw new FileFault(line, `The key is a duplicate of the one on line ${earlier}`);
      lines.set(relaxed(name), line);
      pairs.push({ name, line, value });
    }
    for (const pair of inherited) {
      if (!lines.has(relaxed(pair.name))) pairs.push(pair);
      lines.set(relaxed(pair.name), pair.line);
    }
    return pairs;
  }

  function walk(written: Node | null, path: Segment[], line: number): void {
    const node = written && resolve(written, path.length);
    const origin = `${file}:${line}`;
    if (yaml.isMap(node)) {
      const pairs = pairsOf(node, path.length);
      if (pairs.length === 0 && path.length > 0) entries.push({ path, origin, empty: 'group' });
      for (const pair of pairs)
        walk(pair.value, path.length === 0 ? splitKey(pair.name) : [...path, pair.name], pair.line);
    } else if (yaml.isSeq(node)) {
      if (node.items.length === 0) entries.push({ path, origin, empty: 'list' });
      (node.items as Node[]).forEach((item, index) => walk(item, [...path, index], lineOf(item)));
    } else entries.push({ path, origin, ...(node && valueOf(node as Scalar, text)) });
  }

  walk(document.contents, [], 1);
  return entries;
}

function valueOf({ value, source = '', anchor, range }: Scalar, text: string): Partial<Entry> {
  if (value === null && source === '') {
    // What was meant as the value may have been taken for an anchor or a comment.
    const mark = anchor !== undefined ? '&' : /^ *(#)[^\s#]/.exec(text.slice(range![0], range![0] + 80))?.[1];
    if (mark !== undefined) return { text: '', fault: `A value that starts with ${mark} needs quotes` };
  }
  if (value === null) return {};
  const exact = (typeof value === 'number' || typeof value === 'boolean') && String(value) === source;
  return exact ? { text: source, typed: value } : { text: source };
}
