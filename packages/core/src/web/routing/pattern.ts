import { canonicalPath } from './canonical-path.js';

export interface Segment {
  readonly kind: 'static' | 'variable' | 'rest';
  /** The canonical text of a static segment, or else the variable's name. */
  readonly text: string;
}

const VARIABLE = /^(?::([\p{L}_$][\p{L}\d_$]*)|\{([\p{L}_$][\p{L}\d_$-]*)\})$/u;
const REST = /^\*(?:\*|([\p{L}_$][\p{L}\d_$]*))?$/u;

function parseSegment(text: string): Segment {
  const variable = VARIABLE.exec(text);
  if (variable) return { kind: 'variable', text: variable[1] ?? variable[2]! };
  const rest = REST.exec(text);
  if (rest) return { kind: 'rest', text: rest[1] ?? 'rest' };
  if (/^:|[{}*?#]|^\.\.?$/.test(text)) {
    throw new SyntaxError(`the segment "${text}" is neither plain text nor a whole :name, {name} or *name`);
  }
  return { kind: 'static', text: canonicalPath(`/${text}`).slice(1) };
}

/** Parses the parts of a path as one pattern. Throws a message that names the fault. */
export function parsePattern(...parts: readonly string[]): Segment[] {
  const segments = parts
    .flatMap((part) => part.split('/'))
    .filter((text) => text !== '')
    .map(parseSegment);
  if (segments.slice(0, -1).some(({ kind }) => kind === 'rest')) throw new SyntaxError('a *name must come last');
  const names = variablesOf(segments);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw new SyntaxError(`the variable "${repeated}" appears twice`);
  return segments;
}

export function variablesOf(segments: readonly Segment[]): string[] {
  return segments.filter(({ kind }) => kind !== 'static').map(({ text }) => text);
}

const SIGILS = { static: '', variable: ':', rest: '*' } as const;

export function formatPattern(segments: readonly Segment[]): string {
  const format = ({ kind, text }: Segment): string =>
    kind === 'variable' && text.includes('-') ? `{${text}}` : SIGILS[kind] + text;
  return `/${segments.map(format).join('/')}`;
}

/** Equal for two patterns exactly when they match the same paths. */
export function shapeOf(segments: readonly Segment[]): string {
  return segments.map(({ kind, text }) => (kind === 'static' ? `=${text}` : SIGILS[kind])).join('/');
}
