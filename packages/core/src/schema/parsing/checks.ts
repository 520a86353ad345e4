import { checksOf, isOverwrite, runCheck, type Check } from '../callbacks.js';
import type { Schema } from '../shape.js';
import { aborts, countOf, flatten } from './issues.js';
import type { Parser, Payload, Pending, Scope } from './scope.js';

/** Follows a parser with its schema's checks, one after another. */
export function withChecks(schema: Schema, parser: Parser): Parser {
  const checks = checksOf(schema);
  if (checks.length === 0) return parser;

  function count(payload: Payload, from: number, scope: Scope): void {
    for (let at = from; at < payload.issues.length; at++, scope.found++) {
      (payload.issues[at] as { schema?: Schema }).schema ??= schema;
    }
  }

  function checkFrom(first: number, payload: Payload, scope: Scope): Pending {
    for (let index = first; index < checks.length && !scope.full; index++) {
      const check = checks[index]!;
      if (!applies(check, payload)) continue;
      const { length } = payload.issues;
      const pending = runCheck(check, payload);
      if (pending !== undefined) {
        return pending.then(() => (count(payload, length, scope), checkFrom(index + 1, payload, scope)));
      }
      count(payload, length, scope);
    }
    return undefined;
  }

  const checked: Parser = (payload, scope) => {
    const pending = parser(payload, scope);
    return pending === undefined ? checkFrom(0, payload, scope) : pending.then(() => checkFrom(0, payload, scope));
  };
  const cap = sizeCapOf(schema, checks);
  if (cap === undefined) return checked;
  return (payload, scope) => {
    if (sizeOf(payload.value) <= cap.most) return checked(payload, scope);
    // The members of a collection that is too large are not looked at.
    const { length } = payload.issues;
    void runCheck(cap.check, payload);
    if (payload.issues.length === length) return checked(payload, scope);
    Object.assign(payload.issues[length]!, { continue: false });
    return void count(payload, length, scope);
  };
}

function applies({ def }: Check, payload: Payload): boolean {
  const { issues } = payload;
  if (payload.aborted || (issues.length > 0 && issues.some(def.when ? (issue) => issue.continue === false : aborts)))
    return false;
  // These callbacks are handed the issues so far.
  if (issues.length > 0 && def.check === 'custom' && (def.when !== undefined || !('fn' in def))) {
    payload.issues = flatten(issues, countOf(issues));
  }
  return def.when?.(payload) ?? true;
}

function sizeCapOf(schema: Schema, checks: readonly Check[]): { check: Check; most: number } | undefined {
  if (!['array', 'set', 'map'].includes(schema._zod.def.type)) return undefined;
  for (const check of checks) {
    if (isOverwrite(check) || check.def.check === 'custom') break;
    const { maximum, length, size } = check.def as { maximum?: number; length?: number; size?: number };
    const most = maximum ?? length ?? size;
    if (most !== undefined) return { check, most };
  }
  return undefined;
}

function sizeOf(value: unknown): number {
  return Array.isArray(value) ? value.length : value instanceof Set || value instanceof Map ? value.size : 0;
}
