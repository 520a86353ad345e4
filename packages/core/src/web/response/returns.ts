import type { Context } from '../request/context.js';
import { changesScalars, compileProjection, type ResultFilter } from '../../schema/results/projection.js';
import type { Misfit } from '../../schema/results/trail.js';
import { isPiped, takesJsonContainer } from '../../schema/kinds.js';
import type { Schema } from '../../schema/shape.js';
import { routeKey } from '../routing/web-definition.js';
import { isStreamed } from './streams/body-stream.js';
import { isData } from './render.js';

/** A schema of results, as it applies to one and to each item of a stream. */
export class Returns {
  static readonly #known = new WeakMap<Schema, Returns>();
  readonly #schema: Schema;
  readonly #filter: ResultFilter;
  readonly #changesScalars: boolean;
  readonly #takesBytes: boolean;

  private constructor(schema: Schema) {
    this.#schema = schema;
    this.#filter = compileProjection(schema);
    this.#changesScalars = changesScalars(schema);
    this.#takesBytes = isPiped(schema);
  }

  static of(schema: Schema | undefined): Returns | undefined {
    if (schema === undefined) return undefined;
    if (!Returns.#known.has(schema)) Returns.#known.set(schema, new Returns(schema));
    return Returns.#known.get(schema);
  }

  /** The route's `responses` for the status that the request has now. */
  static declared(ctx: Context): Returns | undefined {
    return Returns.of(ctx.route?.responses?.[ctx.status]);
  }

  /** Gives what may be sent of an unwrapped result, or a promise of that. A stream's items are filtered as they leave. */
  result(ctx: Context, body: unknown): unknown {
    if (!isData(body) && body !== undefined) this.#bypassed(ctx);
    if (!isStreamed(body)) return this.apply(ctx, body);
    ctx.itemFilter = this;
    return body;
  }

  /** Gives what may be sent of a value, or a promise of that. */
  apply(ctx: Context, value: unknown): unknown {
    const isBytes = value instanceof Uint8Array || value instanceof ArrayBuffer;
    if (isBytes && !this.#takesBytes) return value;
    // A string may be the body itself, in the type that `produces` names.
    if (!this.#changesScalars && (typeof value === 'string' || (value === undefined && ctx.chosenStatus !== 0)))
      return value;
    if (!ctx.host.checksResults) return this.#filter(value);
    return compileProjection(this.#schema, (misfits) => this.#report(ctx, misfits))(value);
  }

  /** Says that JSON which the handler serialised itself has passed unfiltered. */
  #bypassed(ctx: Context): void {
    if (!/[/+]json\b/i.test(ctx.responseHeaders?.get('content-type') ?? ctx.responseType ?? '')) return;
    if (!takesJsonContainer(this.#schema)) return;
    ctx.host.warnOnce(
      `${nameOf(ctx)} answered with JSON that was already serialised, which its \`returns\` cannot filter. Return the value itself.`,
    );
  }

  #report(ctx: Context, misfits: readonly Misfit[]): void {
    const list = misfits.map(({ path, message }) => (path === '' ? message : `${path}: ${message}`)).join('; ');
    const option = ctx.route?.responses?.[ctx.status] === this.#schema ? `responses[${ctx.status}]` : 'returns';
    ctx.log.warn({ misfits }, 'The result of %s does not fit its `%s`. %s', nameOf(ctx), option, list);
  }
}

function nameOf({ route }: Context): string {
  return route === undefined ? 'an exception handler' : routeKey(route);
}
