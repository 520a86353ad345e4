import type { $ZodArrayDef, $ZodMapDef, $ZodObjectDef, $ZodRecordDef, $ZodSetDef, $ZodTupleDef } from 'zod/v4/core';
import { isPlainObject } from '../merge.js';
import { keyReader, type KeyReader } from '../record-keys.js';
import type { Schema } from '../shape.js';
import { passUp } from './issues.js';
import { after, payloadOf, visitAll, type Parser, type Payload, type Pending, type Scope } from './scope.js';

type Fields = Record<PropertyKey, unknown>;
type Compile = (schema: Schema) => Parser;

/** Parses `output[key]` in place. The key is set first, so that members which finish later keep their order. */
function parseMember(
  parser: Parser,
  output: Fields | unknown[],
  key: PropertyKey,
  given: unknown,
  container: Payload,
  scope: Scope,
  shownAs: PropertyKey | undefined,
): Pending {
  const part = payloadOf(given);
  const pending = parser(part, scope);
  (output as Fields)[key] = part.value;
  if (pending === undefined) return void passUp(container, shownAs, part);
  return pending.then(() => {
    (output as Fields)[key] = part.value;
    passUp(container, shownAs, part);
  });
}

function wrongType(inst: Schema, expected: string, payload: Payload, scope: Scope): undefined {
  return scope.report(payload, { expected, code: 'invalid_type', input: payload.value, inst });
}

/** An issue about keys, which the other side of an intersection may yet take. */
function reportKeys(payload: Payload, scope: Scope, input: unknown, issue: object): undefined {
  scope.report(payload, issue);
  if (scope.shared === input) scope.found--;
}

function reportUnknownKeys(inst: Schema, keys: string[], input: unknown, payload: Payload, scope: Scope): void {
  if (keys.length > 0)
    reportKeys(payload, scope, input, { code: 'unrecognized_keys', keys, input, inst, continue: true });
}

export function arrayParser(inst: Schema, { element }: $ZodArrayDef, compile: Compile): Parser {
  const parser = compile(element);
  return (payload, scope) => {
    const input = payload.value;
    if (!Array.isArray(input)) return wrongType(inst, 'array', payload, scope);
    const output = (payload.value = input.slice());
    return visitAll(scope, input.length, (at) => parseMember(parser, output, at, input[at], payload, scope, at));
  };
}

export function setParser(inst: Schema, { valueType }: $ZodSetDef, compile: Compile): Parser {
  const parser = compile(valueType);
  return (payload, scope) => {
    if (!(payload.value instanceof Set)) return wrongType(inst, 'set', payload, scope);
    const items = [...payload.value];
    const pending = visitAll(scope, items.length, (at) =>
      parseMember(parser, items, at, items[at], payload, scope, undefined),
    );
    return after(pending, () => void (payload.value = new Set(items)));
  };
}

export function mapParser(inst: Schema, key: Parser, { valueType }: $ZodMapDef, compile: Compile): Parser {
  const parsers = [key, compile(valueType)];
  return (payload, scope) => {
    if (!(payload.value instanceof Map)) return wrongType(inst, 'map', payload, scope);
    const names = [...payload.value.keys()].map((name) => (typeof name === 'object' ? undefined : String(name)));
    const entries = [...payload.value];
    const pending = visitAll(scope, entries.length * 2, (at) => {
      const [entry, half] = [entries[at >> 1]!, at & 1];
      return parseMember(parsers[half]!, entry, half, entry[half], payload, scope, names[at >> 1]);
    });
    return after(pending, () => void (payload.value = new Map(entries)));
  };
}

/** A place that may be empty: a field of an object, or one of a tuple's fixed items. */
interface Slot {
  readonly parser: Parser;
  readonly optin: string | undefined;
  readonly optionalOut: boolean;
}

function slotOf(schema: Schema, compile: Compile): Slot {
  return { parser: compile(schema), optin: schema._zod.optin, optionalOut: schema._zod.optout === 'optional' };
}

export function objectParser(inst: Schema, { shape, catchall }: $ZodObjectDef, compile: Compile): Parser {
  const keys = Reflect.ownKeys(shape).filter((key) => key !== '__proto__');
  const slots = keys.map((key) => slotOf(shape[key as string]!, compile));
  const strict = catchall?._zod.def.type === 'never';
  const others = catchall === undefined || strict ? undefined : compile(catchall);

  function parseAbsent(
    key: PropertyKey,
    { parser, optin, optionalOut }: Slot,
    payload: Payload,
    scope: Scope,
  ): Pending {
    if (optionalOut && optin === 'optional') return undefined;
    const forgiven = optionalOut && optin !== undefined;
    const [part, output] = [payloadOf(undefined), payload.value as Fields];
    return after(parser(part, forgiven ? scope.attempt() : scope), () => {
      if (part.issues.length > 0) return void (forgiven || passUp(payload, key, part));
      if (optin === undefined) {
        scope.report(payload, { code: 'invalid_type', expected: 'nonoptional', input: undefined, path: [key] });
      } else if (part.value !== undefined || (optin === 'defaulted' && !optionalOut)) output[key] = part.value;
    });
  }

  return (payload, scope) => {
    const input = payload.value as Fields;
    if (typeof input !== 'object' || input === null || Array.isArray(input))
      return wrongType(inst, 'object', payload, scope);
    const output: Fields = (payload.value = {});
    const further = catchall === undefined ? [] : Object.keys(input).filter((key) => !Object.hasOwn(shape, key));
    const pending = visitAll(scope, keys.length + (others === undefined ? 0 : further.length), (at) => {
      const key = keys[at] ?? further[at - keys.length]!;
      if (!(key in input)) return parseAbsent(key, slots[at]!, payload, scope);
      if (key === '__proto__') return undefined;
      return parseMember(slots[at]?.parser ?? others!, output, key, input[key], payload, scope, key);
    });
    if (strict) reportUnknownKeys(inst, further, input, payload, scope);
    return pending;
  };
}

export function tupleParser(inst: Schema, { items, rest }: $ZodTupleDef, compile: Compile): Parser {
  const slots = items.map((item) => slotOf(item, compile));
  const others = rest === null ? undefined : compile(rest);
  const least = slots.findLastIndex(({ optin }) => optin === undefined) + 1;
  const optionalFrom = slots.findLastIndex(({ optionalOut }) => !optionalOut) + 1;

  return (payload, scope) => {
    const input = payload.value;
    if (!Array.isArray(input)) return wrongType(inst, 'tuple', payload, scope);
    const size = { inclusive: true, input, inst, origin: 'array' };
    if (others === undefined) {
      if (input.length < least) return scope.report(payload, { code: 'too_small', minimum: least, ...size });
      if (input.length > slots.length) scope.report(payload, { code: 'too_big', maximum: slots.length, ...size });
    }
    const output: unknown[] = (payload.value = []);
    let end = others === undefined ? slots.length : Math.max(slots.length, input.length);
    const pending = visitAll(scope, end, (at) => {
      const parser = slots[at]?.parser ?? others!;
      if (at < input.length || at < optionalFrom) return parseMember(parser, output, at, input[at], payload, scope, at);
      // An absent item of the optional tail ends the tuple, unless a default fills it.
      const part = payloadOf(undefined);
      const filled = slots[at]!.optin !== 'optional';
      return after(filled ? parser(part, scope.attempt()) : undefined, () => {
        if (filled && part.issues.length === 0) output[at] = part.value;
        else end = Math.min(end, at);
      });
    });
    return after(pending, () => {
      while (end > input.length && slots[end - 1]?.optionalOut && output[end - 1] === undefined) end--;
      output.length = end;
    });
  };
}

export function recordParser(inst: Schema, definition: $ZodRecordDef, compile: Compile): Parser {
  const parser = compile(definition.valueType);
  const reader: KeyReader = keyReader(definition);

  return (payload, scope) => {
    const input = payload.value;
    if (!isPlainObject(input)) return wrongType(inst, 'record', payload, scope);
    const output: Fields = (payload.value = {});
    const keys = reader.keysOf(input);
    const unknown: string[] = [];
    const pending = visitAll(scope, keys.length, (at) => {
      const key = keys[at]!;
      const name = reader.read(key);
      if (key === '__proto__' || name === '__proto__') return undefined;
      if (name !== undefined) return parseMember(parser, output, name, input[key], payload, scope, key);
      if (reader.loose) output[key] = input[key];
      else if (reader.enumerated) unknown.push(key);
      else
        reportKeys(payload, scope, input, {
          code: 'invalid_key',
          origin: 'record',
          issues: [],
          input: key,
          path: [key],
          inst,
        });
      return undefined;
    });
    return after(pending, () => reportUnknownKeys(inst, unknown, input, payload, scope));
  };
}
