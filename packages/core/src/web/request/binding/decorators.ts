import type { RequestContext } from '../request-context.js';
import type { UploadedFile } from '../multipart/uploaded-file.js';
import type { CustomDecorator } from './custom-decorator.js';
import { declare, type Declaration, type ParameterSource } from './declarations.js';
import type { SchemaDecorator } from './schema-decorator.js';
import type { AnySchema, OutputOf } from '../../../schema/standard/standard-schema.js';
import { StartupError } from '../../../base/errors/startup-error.js';

/** Makes a decorator for one named value. The name defaults to the parameter's, and the schema to its declared type. */
export interface NamedValueDecoratorFactory {
  (name?: string): ParameterDecorator;
  <S extends AnySchema>(schema: S): SchemaDecorator<OutputOf<S>>;
  <S extends AnySchema>(name: string | undefined, schema: S): SchemaDecorator<OutputOf<S>>;
}

/** Makes a decorator for a value that has no name. */
export interface WholeValueDecoratorFactory {
  (): ParameterDecorator;
  <S extends AnySchema>(schema: S): SchemaDecorator<OutputOf<S>>;
}

/** A schema's output, with each file known to be an {@link UploadedFile}. */
type Uploaded<T> = T extends readonly (infer Item)[]
  ? Uploaded<Item>[]
  : T extends { readonly type: string; readonly size: number }
    ? UploadedFile extends T
      ? UploadedFile
      : T
    : T;

/** Makes a decorator for an uploaded file, or a list of them. */
export interface PartDecoratorFactory {
  (name?: string): ParameterDecorator;
  <S extends AnySchema>(schema: S): SchemaDecorator<Uploaded<OutputOf<S>>>;
  <S extends AnySchema>(name: string | undefined, schema: S): SchemaDecorator<Uploaded<OutputOf<S>>>;
}

function decorator(declaration: Declaration): ParameterDecorator {
  return (target, key, index) => {
    if (key === undefined) {
      const place = `Parameter ${index + 1} of the constructor of ${(target as () => void).name}`;
      throw StartupError.of(
        'TYMBAL_INVALID_PARAMETER',
        `${place} asks for a request's value, which only a method can.`,
      );
    }
    declare(target, key, index, declaration);
  };
}

function named(source: ParameterSource): NamedValueDecoratorFactory {
  return ((...args: unknown[]) => {
    const [first] = args;
    if (typeof first !== 'string' && first !== undefined) return decorator({ source, schema: first });
    return decorator({ source, name: first, ...(args.length > 1 && { schema: args[1] }) });
  }) as NamedValueDecoratorFactory;
}

function whole(source: ParameterSource): WholeValueDecoratorFactory {
  return ((...args: unknown[]) =>
    decorator({ source, ...(args.length > 0 && { schema: args[0] }) })) as WholeValueDecoratorFactory;
}

/**
 * Binds a variable of the route's path.
 *
 * @example find(@PathVariable('id', z.int().positive()) id: number) {}
 */
export const PathVariable: NamedValueDecoratorFactory = named('path');

/**
 * Binds a parameter of the query or, failing that, of a form body.
 *
 * @example list(@RequestParam('tag', z.array(z.string())) tags: string[], @RequestParam() page: number = 1) {}
 */
export const RequestParam: NamedValueDecoratorFactory = named('query');

/**
 * Binds a request header. Without a name, a parameter called `userAgent` reads `User-Agent`.
 *
 * @example find(@RequestHeader('If-None-Match', z.string().optional()) tag?: string) {}
 */
export const RequestHeader: NamedValueDecoratorFactory = named('header');

/**
 * Binds a cookie.
 *
 * @example home(@CookieValue() theme: string = 'light') {}
 */
export const CookieValue: NamedValueDecoratorFactory = named('cookie');

/**
 * Binds all parameters of the query and the form: as an object by its schema, or without one as a `Params` map.
 *
 * @example search(@RequestParams(Search) search: z.infer<typeof Search>) {}
 */
export const RequestParams: WholeValueDecoratorFactory = whole('params');

/**
 * Binds the body. Without a schema, a `string` parameter gets its text, a `Buffer` or `Uint8Array` its bytes, and any
 * other what its media type parses to.
 *
 * @example create(@RequestBody(NewUser) user: z.infer<typeof NewUser>) {}
 */
export const RequestBody: WholeValueDecoratorFactory = whole('body');

/**
 * Binds a file of a multipart body as an {@link UploadedFile}, or a list of them.
 *
 * @example upload(@RequestPart('photo', z.file().max(5_000_000).mime('image/png')) photo: UploadedFile) {}
 */
export const RequestPart: PartDecoratorFactory = named('part') as PartDecoratorFactory;

/**
 * Binds the body as a Node `Readable`, decompressed, which reads from the socket no faster than it is read itself.
 *
 * @example async store(@RequestStream() body: Readable) { await pipeline(body, createWriteStream(path)); }
 */
export function RequestStream(): ParameterDecorator {
  return decorator({ source: 'stream' });
}

/**
 * Binds the {@link RequestContext}.
 *
 * @example find(@Ctx() ctx: RequestContext) { ctx.log.info('searching'); }
 */
export function Ctx(): ParameterDecorator {
  return decorator({ source: 'context' });
}

/**
 * Makes a parameter decorator of your own. `resolve` runs for each request and may return a promise. The decorator's
 * arguments reach it after the context. Under `tymbal/strict`, its value is checked against the parameter's type.
 *
 * @example
 * const CurrentUser = createParamDecorator((ctx) => ctx.attributes.get('user'));
 * // profile(@CurrentUser() user: User) {}
 */
export function createParamDecorator<Args extends unknown[] = [], Value = unknown>(
  resolve: (ctx: RequestContext, ...args: Args) => Value,
): (...args: Args) => CustomDecorator<Value> {
  return (...args) => decorator({ source: 'custom', resolve: (ctx) => resolve(ctx, ...args) });
}
