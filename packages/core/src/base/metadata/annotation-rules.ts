import type { Class } from './class.js';

/** Where an annotation was written. */
export interface AnnotatedPlace {
  /** The bean's class, which may have inherited the annotation. */
  readonly type: Class;
  /** Undefined on the class itself. */
  readonly method: string | symbol | undefined;
  /** What messages call it: `Orders.place`. */
  readonly label: string;
}

/** What an annotation adds to a route in the OpenAPI document and in the generated client. */
export interface ContractAddition {
  /** Request headers that its reader takes, by name. Each is a string. */
  readonly headers?: Readonly<Record<string, { readonly required?: boolean; readonly description?: string }>>;
  /** The statuses of the `HttpError`s that its reader throws. */
  readonly errors?: readonly number[];
}

/** What start-up holds an annotation to. Tymbal's own annotations say it in the same way as yours. */
export interface AnnotationRules {
  /** Whether several in one place all count, because their reader calls `all`. */
  readonly repeatable?: boolean;
  /**
   * Who reads it: an interceptor or another bean, given as a function since it is usually declared later, or the name of an
   * extension. The start is refused where that interceptor or bean is missing. Advice needs no mention.
   */
  readonly readBy?: string | (() => Class | readonly Class[]);
  /**
   * What its class must be. A `component` is not the result of a `@Bean` method. A `declared bean` may be, if that method
   * names the class. A `singleton` is made one, and is built though nothing injects it. An `interceptor` guards some route.
   */
  readonly needs?: 'component' | 'declared bean' | 'singleton' | 'interceptor';
  /**
   * Who calls its method, where that is not ordinary code. A `callback` is handed objects that cannot cross to a thread. A
   * `socket` method is also called for a client's messages, which no guard sees.
   */
  readonly role?: 'callback' | 'socket';
  /** Called at start-up for each place, with the value. What it throws is listed among the problems. */
  check?(value: never, place: AnnotatedPlace): void;
  /** Called with the nearest value, for each verb of each route that has the annotation. The verb is in capitals. */
  contract?(value: never, verb: string): ContractAddition | undefined;
}
