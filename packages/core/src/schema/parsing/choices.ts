import type { $ZodIntersectionDef, $ZodRawIssue, $ZodUnionDef } from 'zod/v4/core';
import { optionsByTag, type Schema } from '../shape.js';
import { aborts, countOf, passUp, type Issue } from './issues.js';
import { after, payloadOf, Unmergeable, type Parser, type Payload, type Pending, type Scope } from './scope.js';

type Compile = (schema: Schema) => Parser;

/** Words issues for a callback of the user's, as zod would hand them over. */
export type Finalize = (issues: readonly Issue[], most: number) => unknown[];

/** Takes an attempt's outcome as the payload's own. */
function adopt(payload: Payload, { value, issues, aborted }: Payload, scope: Scope): undefined {
  payload.value = value;
  if (aborted) payload.aborted = true;
  for (const issue of issues) payload.issues.push(issue);
  scope.found += countOf(issues);
}

function isAborted({ issues, aborted }: Payload): boolean {
  return aborted === true || issues.some(aborts);
}

/** Tries the options one after another, async ones too. */
export function unionParser(inst: Schema, definition: $ZodUnionDef, compile: Compile, finalize: Finalize): Parser {
  const options = definition.options.map(compile);
  if (options.length === 1) return options[0]!;
  const exclusive = inst._zod.traits.has('$ZodXor');

  function refuse(payload: Payload, attempts: readonly Payload[], scope: Scope): undefined {
    const usable = exclusive ? [] : attempts.filter((attempt) => !isAborted(attempt));
    if (usable.length === 1) return adopt(payload, usable[0]!, scope);
    const closest = definition.error === undefined ? closestOf(attempts) : undefined;
    if (closest !== undefined) {
      // No check of the union's own may run on a value that fits none of its options.
      passUp(payload, undefined, closest);
      (payload.issues[payload.issues.length - 1] as { continue?: boolean }).continue = undefined;
      return void (scope.found += countOf(closest.issues));
    }
    const errors = definition.error === undefined ? [] : attempts.map(({ issues }) => finalize(issues, 3));
    return scope.report(payload, { code: 'invalid_union', input: payload.value, inst, errors });
  }

  function tryFrom(payload: Payload, attempts: Payload[], scope: Scope): Pending {
    for (;;) {
      const last = attempts[attempts.length - 1];
      if (!exclusive && last?.issues.length === 0) return adopt(payload, last, scope);
      const option = options[attempts.length];
      if (option === undefined) break;
      const attempt = payloadOf(payload.value);
      attempts.push(attempt);
      const pending = option(attempt, scope.attempt());
      if (pending !== undefined) return pending.then(() => tryFrom(payload, attempts, scope));
    }
    const matches = exclusive ? attempts.flatMap(({ issues }, index) => (issues.length === 0 ? [index] : [])) : [];
    if (matches.length === 0) return refuse(payload, attempts, scope);
    if (matches.length === 1) return adopt(payload, attempts[matches[0]!]!, scope);
    return scope.report(payload, {
      code: 'invalid_union',
      input: payload.value,
      inst,
      errors: [],
      inclusive: false,
      matches,
    });
  }
  return (payload, scope) => tryFrom(payload, [], scope);
}

/** The attempt that explains a failed union better than "Invalid input": all agree, or it alone has the right type. */
function closestOf(attempts: readonly Payload[]): Payload | undefined {
  const [first] = attempts;
  if (first === undefined || attempts.some(({ issues }) => issues.length === 0)) return undefined;
  const { code, expected, message } = leadOf(first.issues);
  const agrees = ({ issues }: Payload): boolean => {
    const lead = leadOf(issues);
    return lead.code === code && lead.expected === expected && lead.message === message;
  };
  if ((expected ?? message) !== undefined && countOf(first.issues) === 1 && attempts.every(agrees)) return first;
  const near = attempts.filter(({ issues }) => !issues.some(isOfAnotherKind));
  return near.length === 1 ? near[0] : undefined;
}

function leadOf(issues: readonly Issue[]): Issue & { readonly expected?: unknown } {
  return issues[0]!.members === undefined ? issues[0]! : leadOf(issues[0]!.members);
}

function isOfAnotherKind({ code, path, members }: Issue): boolean {
  if (code === 'invalid_value') return true;
  return !path?.length && (members?.some(isOfAnotherKind) ?? code === 'invalid_type');
}

/** `untagged` is for a value with no known tag: zod's own refusal, or a plain union. */
export function taggedParser(inst: Schema, tag: string, compile: Compile, untagged: Parser): Parser {
  const parsers = new Map([...optionsByTag(inst, tag)].map(([value, option]) => [value, compile(option)]));
  return (payload, scope) => {
    const input = payload.value as Record<string, unknown> | null;
    const parser = typeof input === 'object' && input !== null && !Array.isArray(input) && parsers.get(input[tag]);
    return (parser || untagged)(payload, scope);
  };
}

export function intersectionParser(definition: $ZodIntersectionDef, compile: Compile): Parser {
  const [parseLeft, parseRight] = [compile(definition.left), compile(definition.right)];
  return (payload, scope) => {
    const input = payload.value;
    const [left, right] = [payloadOf(input), payloadOf(input)];
    const [leftScope, rightScope] = [scope.attempt(input), scope.attempt(input)];
    const pending = after(parseLeft(left, leftScope), () =>
      leftScope.full ? undefined : parseRight(right, rightScope),
    );
    return after(pending, () => {
      const cut = leftScope.full || rightScope.full;
      const issues = cut ? [...left.issues, ...right.issues] : reconcile(left.issues, right.issues);
      adopt(payload, { value: input, issues: issues.slice(0, scope.room), aborted: cut }, scope);
      if (cut) return;
      try {
        payload.value = scope.walk.merger.merge(left.value, right.value, input);
      } catch (error) {
        if (!(error instanceof Unmergeable) || issues.length === 0) throw error;
        payload.aborted = true;
      }
    });
  };
}

/** The keys of the value itself that an issue refuses, if that is all it says. */
function keysOf(issue: Issue): readonly string[] | undefined {
  if (issue.code === 'unrecognized_keys') return issue.path?.length ? undefined : issue.keys;
  return issue.code === 'invalid_key' && issue.path?.length === 1 ? [String(issue.path[0])] : undefined;
}

/** A key is refused only if both sides refuse it. */
function reconcile(left: readonly Issue[], right: readonly Issue[]): Issue[] {
  const refused = new Set(right.flatMap((issue) => keysOf(issue) ?? []));
  const shared = left.flatMap((issue) => {
    const keys = keysOf(issue)?.filter((key) => refused.has(key)) ?? [];
    return keys.length === 0 ? [] : [issue.code === 'unrecognized_keys' ? ({ ...issue, keys } as $ZodRawIssue) : issue];
  });
  return [...[...left, ...right].filter((issue) => keysOf(issue) === undefined), ...shared];
}

/** Stands for a recursive schema. Inside an attempt, the same object may come by again, and is not walked twice. */
export function recursionParser(target: () => Parser): Parser {
  return (payload, scope) => {
    const parser = target();
    const input = payload.value;
    if (scope === scope.root || typeof input !== 'object') return parser(payload, scope);
    const { memo } = scope.walk;
    const known = memo.get(parser, input);
    if (known !== undefined) {
      const { found } = scope;
      adopt(payload, known, scope);
      if (known.cut) scope.found = Math.max(scope.found, scope.room);
      else if (scope.shared === input) scope.found = found;
      return undefined;
    }
    const { steps } = memo;
    const { length } = payload.issues;
    return after(parser(payload, scope), () => {
      // With no issue of its own in a full scope, it was skipped, and nothing is known of it.
      if (scope.full && payload.issues.length === length) return;
      memo.keep(parser, input, steps, () => ({ ...payload, issues: payload.issues.slice(length), cut: scope.full }));
    });
  };
}
