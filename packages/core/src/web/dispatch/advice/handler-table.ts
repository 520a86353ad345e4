import type { Diagnostics } from '../../../base/errors/startup-error.js';
import { methodName, type MemberKey } from '../../../base/metadata/annotations.js';
import type { Class } from '../../../base/metadata/class.js';
import { advices, handledTypes } from './decorators.js';

export interface HandlerMethod {
  readonly owner: Class;
  readonly key: MemberKey;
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
        for (const type of lists.flat()) {
          const rival = handlers.get(type.prototype);
          if (rival !== undefined && rival.owner === owner && Object.hasOwn(owner.prototype, rival.key)) {
            const names = `${methodName(owner, rival.key)} and ${methodName(owner, key)}`;
            diagnostics.report('TYMBAL_INVALID_BEAN', `${names} both handle ${type.name}.`);
          }
          // Among advices the first stays; within a class, a subclass's handler replaces an inherited one.
          if (rival === undefined || rival.owner === owner) handlers.set(type.prototype, { owner, key });
          this.errorTypes.push(type);
        }
      }
    }
  }

  /** The controller's own handler for the nearest class, or else an advice's. */
  find(controller: Class, error: unknown): HandlerMethod | undefined {
    return nearest(this.#own.get(controller), error) ?? nearest(this.#advice, error);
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
