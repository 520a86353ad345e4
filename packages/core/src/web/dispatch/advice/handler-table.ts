import type { Diagnostics } from '../../../base/errors/startup-error.js';
import { methodName, type MemberKey } from '../../../base/metadata/annotations.js';
import type { Class } from '../../../base/metadata/class.js';
import { advices, handledTypes, type ExceptionHandlerOptions } from './decorators.js';
import type { Schema } from '../../../schema/shape.js';
import { optionFaults } from '../../../base/option-checks.js';
import { isStatus, resultSchema } from '../../routing/route-options.js';

export interface HandlerMethod {
  readonly owner: Class;
  readonly key: MemberKey;
  readonly type: Class;
  readonly status: number | undefined;
  readonly returns: Schema | undefined;
}

/** Handlers by the prototype of the error class that they take. */
type Handlers = Map<object, HandlerMethod>;

/** The application's exception handlers. */
export class ExceptionHandlerTable {
  /** Every class that some handler names, in an order that depends only on the program. */
  readonly errorTypes: Class[] = [];
  readonly #own = new Map<Class, Handlers>();
  readonly #advice: Handlers = new Map();

  constructor(components: readonly Class[], diagnostics: Diagnostics) {
    for (const owner of components) {
      const handlers: Handlers = advices.onClass(owner).length > 0 ? this.#advice : new Map();
      this.#own.set(owner, handlers);
      for (const [key, lists] of handledTypes.methods(owner)) {
        const report = (fault: string): void =>
          diagnostics.report('TYMBAL_INVALID_BEAN', `${methodName(owner, key)}: ${fault}.`);
        for (const { type, ...answer } of lists.flatMap(({ types, options }) =>
          types.map((type) => ({ type, ...readOptions(options, report) })),
        )) {
          const rival = handlers.get(type.prototype);
          if (rival !== undefined && rival.owner === owner && Object.hasOwn(owner.prototype, rival.key)) {
            const names = `${methodName(owner, rival.key)} and ${methodName(owner, key)}`;
            diagnostics.report('TYMBAL_INVALID_BEAN', `${names} both handle ${type.name}.`);
          }
          // Among advices the first stays; within a class, a subclass's handler replaces an inherited one.
          if (rival === undefined || rival.owner === owner)
            handlers.set(type.prototype, { owner, key, type, ...answer });
          this.errorTypes.push(type);
        }
      }
    }
  }

  /** The controller's own handler for the nearest class, or else an advice's. */
  find(controller: Class, error: unknown): HandlerMethod | undefined {
    return nearest(this.#own.get(controller), error) ?? nearest(this.#advice, error);
  }

  /** Every handler that an error of this controller may reach. */
  reachable(controller: Class): HandlerMethod[] {
    const all = new Set([...(this.#own.get(controller)?.values() ?? []), ...this.#advice.values()]);
    return [...all].filter(
      (handler) => this.find(controller, Object.create(handler.type.prototype as object)) === handler,
    );
  }

  /** An advice's handler for exactly this class. */
  findExact(type: Class): HandlerMethod | undefined {
    return this.#advice.get(type.prototype);
  }
}

function nearest(handlers: Handlers | undefined, error: unknown): HandlerMethod | undefined {
  if (handlers === undefined || typeof error !== 'object' || error === null) return undefined;
  for (let type: object | null = Object.getPrototypeOf(error); type !== null; type = Object.getPrototypeOf(type)) {
    const handler = handlers.get(type);
    if (handler !== undefined) return handler;
  }
  return undefined;
}

function readOptions(
  options: ExceptionHandlerOptions,
  report: (fault: string) => void,
): Pick<HandlerMethod, 'status' | 'returns'> {
  const rules = { status: [isStatus, 'from 200 to 599'], returns: [() => true, ''] } as const;
  for (const fault of optionFaults((key) => `the option ${key}`, options, rules).values()) report(fault.slice(0, -1));
  return {
    status: options.status,
    returns: 'returns' in options ? resultSchema('returns', options.returns, report) : undefined,
  };
}
