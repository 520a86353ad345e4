import type { Context } from '../request/context.js';
import { changesScalars, compileProjection, type ResultFilter } from '../../schema/results/projection.js';
import type { Misfit } from '../../schema/results/trail.js';
import { definitionOf, surfaceOf } from '../../schema/shape.js';
import { routeKey, type WebDefinition } from '../routing/web-definition.js';

/** A route's `returns`, as it applies to a result and to each item of a stream. */
export class Returns {
  static readonly #known = new WeakMap<WebDefinition, Returns>();
  readonly #route: WebDefinition;
  readonly #filter: ResultFilter;
  readonly #changesScalars: boolean;
  readonly #takesBytes: boolean;

  private constructor(route: WebDefinition) {
    const schema = route.returns!;
    this.#route = route;
    this.#filter = compileProjection(schema);
    this.#changesScalars = changesScalars(schema);
    this.#takesBytes = surfaceOf(schema).some((node) => definitionOf(node).type === 'pipe');
  }

  static of(route: WebDefinition | undefined): Returns | undefined {
    if (route?.returns === undefined) return undefined;
    if (!Returns.#known.has(route)) Returns.#known.set(route, new Returns(route));
    return Returns.#known.get(route);
  }

  /** Gives what may be sent of a value, or a promise of that. */
  apply(ctx: Context, value: unknown): unknown {
    const isBytes = value instanceof Uint8Array || value instanceof ArrayBuffer;
    if (isBytes && !this.#takesBytes) return value;
    // A string may be the body itself, in the type that `produces` names.
    if (!this.#changesScalars && (typeof value === 'string' || (value === undefined && ctx.chosenStatus !== 0)))
      return value;
    if (!ctx.host.checksResults) return this.#filter(value);
    return compileProjection(this.#route.returns!, (misfits) => this.#report(ctx, misfits))(value);
  }

  /** Says that JSON which the handler serialised itself has passed unfiltered. */
  bypassed(ctx: Context): void {
    if (!/[/+]json\b/i.test(ctx.responseHeaders?.get('content-type') ?? ctx.responseType ?? '')) return;
    if (
      surfaceOf(this.#route.returns!).every((node) => !['object', 'array', 'record'].includes(definitionOf(node).type))
    )
      return;
    ctx.host.warnOnce(
      `${routeKey(this.#route)} answered with JSON that was already serialised, which its \`returns\` cannot filter. Return the value itself.`,
    );
  }

  #report(ctx: Context, misfits: readonly Misfit[]): void {
    const list = misfits.map(({ path, message }) => (path === '' ? message : `${path}: ${message}`)).join('; ');
    ctx.log.warn({ misfits }, 'The result of %s does not fit its `returns`. %s', routeKey(this.#route), list);
  }
}
