import type { ZodType } from 'zod';
import { registerComponent } from '../../beans/declarations/registry.js';
import { captureMethod } from '../request/binding/declarations.js';
import { Annotations } from '../../base/metadata/annotations.js';

import { ANY_METHOD } from './router.js';
import { onClass, rejectStandardDecorator, requireParentheses } from '../../base/metadata/placement.js';
import type { Checked } from './result-check.js';
import type { AnySchema } from '../../schema/standard/standard-schema.js';

/** What a controller can say for all of its routes. A mapping's own option wins, and `responses` add up. */
export interface ControllerOptions {
  /** What leaves with other statuses. Each is filtered as `returns` is, documented, and typed in the client. */
  readonly responses?: Readonly<Record<number, AnySchema>>;
  /** The version or versions that this serves, which the application's `versioning` reads from a header. */
  readonly version?: string | number | readonly (string | number)[];
  /** Gives JSON results of GET and HEAD an `ETag`, and answers 304 to a client that has it. */
  readonly etag?: boolean;
  readonly tags?: readonly string[];
  readonly deprecated?: boolean;
  /** Leaves it out of the OpenAPI document and the client. It is still served. */
  readonly hidden?: boolean;
}

export interface MappingOptions<Returns extends AnySchema = ZodType> extends ControllerOptions {
  /** The status of a successful answer: 200 by default, or 204 when the method returns nothing. */
  readonly status?: number;
  /** The media types that a body may have. Any other gets 415. */
  readonly consumes?: string | readonly string[];
  /** The media types that the route can answer in. An `Accept` that meets none gets 406. */
  readonly produces?: string | readonly string[];
  /** What leaves: other fields are dropped, transforms run, codecs encode and defaults fill. It also documents the result. */
  readonly returns?: Returns;
  /** Replaces the application's limit on the body's size, in bytes. */
  readonly bodyLimit?: number;
  /** Milliseconds until the request gets 504 and `ctx.signal` aborts. */
  readonly timeout?: number;
  readonly summary?: string;
  /** For the OpenAPI document, in Markdown. */
  readonly description?: string;
  readonly operationId?: string;
}

export interface RequestMappingOptions extends MappingOptions<AnySchema> {
  /** The verb or verbs. Without it the route takes every verb. */
  readonly method?: string | readonly string[];
}

export interface Mapping {
  readonly method: string;
  readonly path: string;
  readonly options: MappingOptions<AnySchema>;
}

export const prefixes = new Annotations<{ readonly prefix: string; readonly options: ControllerOptions }>(
  'RestController',
  { needs: 'component' },
);
export const mappings = new Annotations<Mapping>('RequestMapping', { needs: 'component', repeatable: true });

/**
 * Marks a bean whose mapped methods, inherited ones too, are routes.
 *
 * @example
 * @RestController('/users')
 * class UserController {
 *   @GetMapping('/:id')
 *   find(id: number) { return { id }; }
 * }
 */
export function RestController(prefix = '', options: ControllerOptions = {}): ClassDecorator {
  requireParentheses('RestController', prefix);
  return onClass('RestController', (type) => {
    prefixes.add(type, undefined, { prefix, options });
    registerComponent(type);
  }) as ClassDecorator;
}

/** A mapping decorator. A path may hold `:name` or `{name}` variables, and a last `*name`. */
export interface MappingDecorator<Options = MappingOptions<AnySchema>> {
  <Returns extends AnySchema>(
    path: string | undefined,
    options: Options & { readonly returns: Returns },
  ): Checked<Returns>;
  <Returns extends AnySchema>(options: Options & { readonly returns: Returns }): Checked<Returns>;
  (path?: string, options?: Options): MethodDecorator;
  (options: Options): MethodDecorator;
}

function mappingDecorator(name: string, verb?: string): MappingDecorator<RequestMappingOptions> {
  const decorator = (first?: string | RequestMappingOptions, second: RequestMappingOptions = {}): MethodDecorator => {
    requireParentheses(name, first);
    const [path, options] = typeof first === 'object' ? ['', first] : [first ?? '', second];
    return (prototype, key, descriptor) => {
      rejectStandardDecorator(name, key);
      if (typeof descriptor?.value !== 'function') {
        throw new TypeError(`@${name} belongs on a method. A class takes its prefix in @RestController(prefix).`);
      }
      captureMethod(prototype, key, descriptor.value);
      for (const method of [verb ?? options.method ?? ANY_METHOD].flat().reverse()) {
        mappings.add(prototype, key, { method: method.toUpperCase(), path, options });
      }
    };
  };
  return decorator as MappingDecorator<RequestMappingOptions>;
}

/** Maps GET, and with it HEAD, to a method. */
export const GetMapping: MappingDecorator = mappingDecorator('GetMapping', 'GET');
/** Maps POST to a method. */
export const PostMapping: MappingDecorator = mappingDecorator('PostMapping', 'POST');
/** Maps PUT to a method. */
export const PutMapping: MappingDecorator = mappingDecorator('PutMapping', 'PUT');
/** Maps PATCH to a method. */
export const PatchMapping: MappingDecorator = mappingDecorator('PatchMapping', 'PATCH');
/** Maps DELETE to a method. */
export const DeleteMapping: MappingDecorator = mappingDecorator('DeleteMapping', 'DELETE');
/** Maps the verbs in `method`, or every verb, to a method. */
export const RequestMapping: MappingDecorator<RequestMappingOptions> = mappingDecorator('RequestMapping');
