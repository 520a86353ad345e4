import type { $ZodCatchCtx, $ZodCodecDef, $ZodPipeDef, $ZodUnionDef, ParseContextInternal } from 'zod/v4/core';
import { runTransform, type Transform } from '../callbacks.js';
import { conversionFor, embeddedJson, hasConvertedTag, type Format } from '../conversion.js';
import { SchemaGraph } from '../graph.js';
import { definitionOf, isLeaf, passesInputOn, resolveLazy, type Schema } from '../shape.js';
import { Malformed } from '../text-values.js';
import { withChecks } from './checks.js';
import { intersectionParser, recursionParser, taggedParser, unionParser, type Finalize } from './choices.js';
import { arrayParser, mapParser, objectParser, recordParser, setParser, tupleParser } from './containers.js';
import { after, payloadOf, type Parser, type Payload, type Pending, type Scope } from './scope.js';
import { parseJson } from '../../base/text/parse-json.js';
import { messageOf } from '../../base/errors/startup-error.js';
import { HttpError } from '../../base/errors/http-error.js';

export interface ParserParts {
  readonly finalize: Finalize;
  readonly jsonDepth: number;
}

/** Compiles schemas into parsers. A value is converted just ahead of each node, so each branch sees it as it was sent. */
export class Parsers {
  readonly #parts: ParserParts;
  readonly #graphs = new Map<Format, SchemaGraph<Parser>>();

  constructor(parts: ParserParts) {
    this.#parts = parts;
  }

  of(schema: Schema, format: Format): Parser {
    const graph =
      this.#graphs.get(format) ?? new SchemaGraph((node) => this.#converting(node, format), recursionParser);
    this.#graphs.set(format, graph);
    return graph.of(schema);
  }

  #converting(schema: Schema, format: Format): Parser {
    const own = this.#node(schema, format);
    // zod runs the checks of a kind that only it knows.
    const parser = own === undefined ? byZod(schema._zod.run, { async: true }) : withChecks(schema, own);
    const convert = conversionFor(schema, format);
    const jsonIn = format === 'text' ? embeddedJson(schema) : undefined;
    if (convert === undefined && jsonIn === undefined) return parser;
    return (payload, scope) => {
      const input = payload.value;
      const json = jsonIn?.(input);
      const value =
        json !== undefined ? parseField(json, this.#parts.jsonDepth) : convert === undefined ? input : convert(input);
      if (value instanceof Malformed) {
        payload.aborted = true;
        return scope.report(payload, { code: 'custom', message: value.message, input });
      }
      payload.value = value;
      return (json === undefined ? parser : this.of(schema, 'json'))(payload, scope);
    };
  }

  #node(schema: Schema, format: Format): Parser | undefined {
    const definition = definitionOf(schema);
    const compile = (child: Schema): Parser => this.of(child, format);
    switch (definition.type) {
      case 'object':
        return objectParser(schema, definition, compile);
      case 'array':
        return arrayParser(schema, definition, compile);
      case 'tuple':
        return tupleParser(schema, definition, compile);
      case 'record':
        return recordParser(schema, definition, compile);
      case 'set':
        return setParser(schema, definition, compile);
      case 'map':
        // The keys of a JSON object are text, whatever they stand for.
        return mapParser(schema, this.of(definition.keyType, format === 'none' ? format : 'text'), definition, compile);
      case 'union':
        return this.#union(schema, definition, format);
      case 'intersection':
        return intersectionParser(definition, compile);
      case 'lazy':
        return compile(resolveLazy(schema));
      case 'pipe':
        // The second half gets the first half's output rather than what was sent.
        return pipeParser(
          schema,
          compile(definition.in),
          this.of(definition.out, passesInputOn(definition.in) ? format : 'none'),
        );
      case 'transform':
        return (payload, scope) => transform(schema, definition.transform, payload, scope);
      default:
        if (isLeaf(schema)) return byZod(schema._zod.parse, {});
        return 'innerType' in definition ? this.#wrapper(schema, compile(definition.innerType)) : undefined;
    }
  }

  #union(schema: Schema, definition: $ZodUnionDef, format: Format): Parser {
    const compile = (child: Schema): Parser => this.of(child, format);
    const plain = (): Parser => unionParser(schema, definition, compile, this.#parts.finalize);
    const { discriminator: tag, unionFallback } = definition as { discriminator?: string; unionFallback?: boolean };
    if (tag === undefined || hasConvertedTag(schema, tag, format)) return plain();
    return taggedParser(schema, tag, compile, unionFallback ? plain() : byZod(schema._zod.parse, {}));
  }

  #wrapper(schema: Schema, inner: Parser): Parser | undefined {
    const definition = definitionOf(schema);
    /** Runs the inner schema where its failure is not the value's. */
    const attempting =
      (decide: (attempt: Payload, input: unknown) => unknown): Parser =>
      (payload, scope) => {
        const attempt = payloadOf(payload.value);
        return after(
          inner(attempt, scope.attempt()),
          () => void (scope.full || (payload.value = decide(attempt, payload.value))),
        );
      };
    switch (definition.type) {
      case 'optional': {
        if (schema._zod.traits.has('$ZodExactOptional')) return inner;
        const filled = attempting(({ value, issues }) => (issues.length === 0 ? value : undefined));
        const absent = definition.innerType._zod.optin === 'defaulted' ? filled : undefined;
        return (payload, scope) => (payload.value === undefined ? absent?.(payload, scope) : inner(payload, scope));
      }
      case 'nullable':
        return (payload, scope) => (payload.value === null ? undefined : inner(payload, scope));
      case 'default':
        return (payload, scope) =>
          after(payload.value === undefined ? undefined : inner(payload, scope), () => {
            if (payload.value === undefined) fill(payload, definition.defaultValue, scope);
          });
      case 'prefault':
        return (payload, scope) => {
          if (payload.value === undefined) fill(payload, definition.defaultValue, scope);
          return inner(payload, scope);
        };
      case 'nonoptional':
        return (payload, scope) =>
          after(inner(payload, scope), () => {
            if (payload.issues.length > 0 || payload.value !== undefined) return;
            scope.report(payload, { code: 'invalid_type', expected: 'nonoptional', input: undefined, inst: schema });
          });
      case 'readonly':
        return (payload, scope) => after(inner(payload, scope), () => void Object.freeze(payload.value));
      case 'success':
        return (payload, scope) =>
          after(inner(payload, scope), () => void (payload.value = payload.issues.length === 0));
      case 'catch': {
        const { finalize } = this.#parts;
        return attempting(({ value, issues }, input) => {
          if (issues.length === 0) return value;
          const error = new Caught(issues, finalize);
          return definition.catchValue({ value: input, input, issues, error } as unknown as $ZodCatchCtx);
        });
      }
      default:
        return undefined;
    }
  }
}

/** What a `catch` callback is told. Few look, so the issues are worded on demand. */
class Caught {
  constructor(
    private readonly raw: Payload['issues'],
    private readonly finalize: Finalize,
  ) {}

  get issues(): unknown[] {
    return this.finalize(this.raw, Infinity);
  }
}

const FREE_FILLS = 1_000_000;

/** `{}` is two bytes, and may stand for dozens of defaults. Past a million, they must not be most of the value. */
function fill(payload: Payload, value: unknown, { walk }: Scope): void {
  payload.value = value;
  if (++walk.filled <= FREE_FILLS + 2 * Math.max(0, walk.memo.steps - walk.filled)) return;
  throw new HttpError(
    413,
    `The value leaves more than ${FREE_FILLS} fields to their defaults. Send it in smaller parts.`,
  );
}

function parseField(text: string, depth: number): unknown {
  try {
    return parseJson(text, depth);
  } catch (error) {
    return new Malformed(messageOf(error).replace('body', 'value').slice(0, -1));
  }
}

function byZod(run: Schema['_zod']['run'], context: ParseContextInternal): Parser {
  return (payload, scope) => {
    const { length } = payload.issues;
    const outcome = run(payload, context);
    if (outcome === payload) return void (scope.found += payload.issues.length - length);
    const take = (result: Payload): void => void (scope.found += Object.assign(payload, result).issues.length - length);
    return outcome instanceof Promise ? outcome.then(take) : void take(outcome);
  };
}

function transform(owner: Schema, callback: Transform, payload: Payload, scope: Scope): Pending {
  if (scope.full) return undefined;
  const { length } = payload.issues;
  return after(runTransform(owner, callback, payload), () => void (scope.found += payload.issues.length - length));
}

function pipeParser(schema: Schema, first: Parser, second: Parser): Parser {
  const { transform: decode } = definitionOf(schema) as $ZodPipeDef | $ZodCodecDef;
  /** An unknown key does not stop a plain pipe, since the other side of an intersection may yet take it. */
  const then =
    (before: Parser, next: Parser): Parser =>
    (payload, scope) =>
      after(before(payload, scope), () => {
        const failed = payload.issues.some(({ code }) => decode !== undefined || code !== 'unrecognized_keys');
        return failed || scope.full ? void (payload.aborted = true) : next(payload, scope);
      });
  if (decode === undefined) return then(first, second);
  return then(
    then(first, (payload, scope) => transform(schema, decode, payload, scope)),
    second,
  );
}
