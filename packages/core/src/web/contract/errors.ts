import { HttpError, ValidationError } from '../../base/errors/http-error.js';
import { NATIVE, type Json } from '../../schema/json-forms.js';
import type { ExceptionHandlerTable, HandlerMethod } from '../dispatch/advice/handler-table.js';
import type { ParameterDefinition } from '../request/binding/parameter-definition.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { Components } from './components.js';
import { mergeResponses } from './merge.js';
import { Problem } from './problem-schema.js';
import { describeValue, reasonOf } from './responses.js';

type Responses = Record<string, Json>;

function canBeRefused({ source, schema, type, required }: ParameterDefinition): boolean {
  if (source === 'context' || source === 'custom') return false;
  if (schema !== undefined || type !== String) return true;
  return source !== 'path' && (required || source === 'query' || source === 'body');
}

/** Describes how routes fail: by their declarations, their `responses`, and the exception handlers that they reach. */
export class Errors {
  readonly #components: Components;
  readonly #handlers: ExceptionHandlerTable;
  readonly #problem: Json;
  readonly #contents = new Map<HandlerMethod, Json | undefined>();

  constructor(components: Components, handlers: ExceptionHandlerTable) {
    this.#components = components;
    this.#handlers = handlers;
    this.#problem = { 'application/problem+json': { schema: components.describe(Problem, 'output') } };
  }

  /** `added` are the statuses that the route's annotations refuse with. */
  of(route: WebDefinition, hasBody: boolean, added: readonly number[]): Responses {
    // Of a handler that declares nothing, nothing is known.
    const declares = (handler: HandlerMethod | undefined): boolean =>
      (handler?.status ?? handler?.returns) !== undefined;
    const handlerOf = (type: { prototype: object }): HandlerMethod | undefined =>
      [this.#handlers.find(route.controller, Object.create(type.prototype))].find(declares);
    const [invalid, refused] = [handlerOf(ValidationError), handlerOf(HttpError)];
    const possible = {
      400: route.parameters.some(canBeRefused) || route.versions !== undefined,
      406: route.produces !== undefined,
      413: hasBody,
      415: hasBody && (route.consumes !== undefined || route.parameters.every(({ source }) => source !== 'stream')),
      503: route.executor === 'pool',
      504: route.timeout !== undefined,
    };
    const declared = Object.entries(route.responses ?? {});
    const responses = mergeResponses([
      ...declared.map(([status, schema]) => response(status, describeValue(schema, this.#components))),
      ...Object.entries(possible).flatMap<Responses>(([status, can]) =>
        can ? this.#thrown(status, status === '400' ? invalid : refused) : [],
      ),
      ...added.flatMap((status) => this.#thrown(String(status), refused)),
      ...this.#handlers
        .reachable(route.controller)
        .filter(declares)
        .flatMap<Responses>((handler) =>
          handler === invalid && handler !== refused
            ? []
            : response(handler.status ?? 'default', this.#contentOf(handler)),
        ),
      { default: { description: 'Any other error', content: this.#problem } },
    ]);
    // Any code may throw an HttpError with any status, also one that is listed for another reason.
    const errors = Object.keys(responses).filter((status) => Number(status) >= 400 && refused?.status === undefined);
    const thrown = errors.flatMap<Responses>((status) => {
      // `responses` filters what a handler without `returns` gives.
      const filtered = refused?.returns === undefined && route.responses?.[Number(status)] !== undefined;
      return this.#thrown(status, filtered ? undefined : refused, true);
    });
    return mergeResponses([responses, ...thrown]);
  }

  /** What an `HttpError` becomes. A handler without `returns` may answer with anything, or leave it a problem. */
  #thrown(status: string, handler: HandlerMethod | undefined, incidental = false): Responses[] {
    const problem = {
      'application/problem+json': {
        ...(this.#problem['application/problem+json'] as Json),
        ...(incidental && { [NATIVE]: 'incidental' }),
      },
    };
    if (handler === undefined) return [response(status, problem)];
    return [
      response(handler.status ?? status, {
        ...this.#contentOf(handler),
        ...(handler.returns === undefined && problem),
      }),
    ];
  }

  #contentOf(handler: HandlerMethod): Json | undefined {
    const { returns } = handler;
    if (!this.#contents.has(handler))
      this.#contents.set(
        handler,
        returns ? describeValue(returns, this.#components) : { 'application/json': { schema: {} } },
      );
    return this.#contents.get(handler);
  }
}

function response(status: string | number, content: Json | undefined): Responses {
  return { [status]: { description: status === 'default' ? 'Any other error' : reasonOf(status), content } };
}
