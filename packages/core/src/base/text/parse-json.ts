import { HttpError } from '../errors/http-error.js';
import { findJsonFault } from './json-fault.js';

/** Matches wherever `__proto__` or `prototype` could be spelled, with or without escapes. */
const suspect = /proto|\\u00[67]/;

/** Parses a body, bounds its nesting, and drops the keys through which a later merge could reach a prototype. */
export function parseJson(text: string, maxDepth: number): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw malformed(text);
  }
  if (isContainer(value) && (mayBeDeep(text, maxDepth) || suspect.test(text))) inspect(value, maxDepth);
  return value;
}

function malformed(text: string): HttpError {
  const position = findJsonFault(text);
  let line = 1;
  let lineStart = 0;
  for (let at = text.indexOf('\n'); at >= 0 && at < position; at = text.indexOf('\n', at + 1)) {
    line++;
    lineStart = at + 1;
  }
  const code = text.codePointAt(position);
  const found = code === undefined ? 'end' : JSON.stringify(String.fromCodePoint(code));
  const place = `position ${position} (line ${line}, column ${position - lineStart + 1})`;
  return new HttpError(400, `The body is not valid JSON: unexpected ${found} at ${place}.`);
}

/** A text cannot nest deeper than it has opening brackets, and counting those costs less than a walk. */
function mayBeDeep(text: string, maxDepth: number): boolean {
  if (text.length <= 2 * maxDepth) return false;
  let left = maxDepth;
  for (let at = text.indexOf('{'); at >= 0 && left >= 0; at = text.indexOf('{', at + 1)) left--;
  for (let at = text.indexOf('['); at >= 0 && left >= 0; at = text.indexOf('[', at + 1)) left--;
  return left < 0;
}

type Container = Record<string, unknown>;

function isContainer(value: unknown): value is Container {
  return typeof value === 'object' && value !== null;
}

/** Goes level by level, so that no depth limit can overflow the stack. */
function inspect(root: Container, maxDepth: number): void {
  for (let level = [root], depth = 1; level.length > 0; depth++) {
    if (depth > maxDepth) throw new HttpError(400, `The JSON body is nested more than ${maxDepth} levels deep.`);
    const next: Container[] = [];
    for (const container of level) {
      if (Array.isArray(container)) {
        for (const item of container as unknown[]) if (isContainer(item)) next.push(item);
        continue;
      }
      for (const key in container) {
        const item = container[key];
        if (key === '__proto__' || (key === 'constructor' && isContainer(item) && Object.hasOwn(item, 'prototype'))) {
          delete container[key];
        } else if (isContainer(item)) next.push(item);
      }
    }
    level = next;
  }
}
