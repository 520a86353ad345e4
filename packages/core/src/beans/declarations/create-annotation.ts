import type { AnnotationRules } from '../../base/metadata/annotation-rules.js';
import { Annotations, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { StartupError } from '../../base/errors/startup-error.js';
import { misplaced } from '../../base/metadata/placement.js';
import { checkOptions, optionFaults, optionRules } from '../../base/option-checks.js';
import { registerComponent } from './registry.js';

/** A controller's method, as `ctx.route` names it. */
interface Route {
  readonly controller: Class;
  readonly handler: string | symbol;
}

/** A decorator of your own, which records one value on a class or a method. */
export interface Annotation<T = void> {
  (value: T): (target: object, key?: string | symbol, descriptor?: PropertyDescriptor) => void;
  /** The value on the method or else on the class, inherited ones too. The nearest wins. */
  of(type: Class, method?: string | symbol): T | undefined;
  /** The same for a request's route: `Roles.of(ctx.route)`. */
  of(route: Route | undefined): T | undefined;
  /** Whether the method or the class has the decorator, which `of` cannot tell for one without a value. */
  has(type: Class, method?: string | symbol): boolean;
  has(route: Route | undefined): boolean;
  /** Every value on the class, and on the method if one is named, those of its ancestors first. */
  all(type: Class, method?: string | symbol): T[];
  /** The methods that have the decorator, inherited ones too, each with its value. */
  methods(type: Class): Map<string | symbol, T>;
}

export interface AnnotationOptions {
  /** What messages call it, without the `@`. */
  readonly name?: string;
  /** Where it belongs. Anywhere else it stops the start. A `route` is a mapped method, or a class that has routes. */
  readonly on?: 'class' | 'method' | 'route';
  /** Whether it makes its class a bean, as `@RestController` does. */
  readonly component?: boolean;
  /** Whether several in one place all count, because their reader calls `all`. */
  readonly repeatable?: boolean;
  /** An interceptor or another bean, as `() => RoleGuard`, or an extension's name. Where it is missing, start-up says so. */
  readonly readBy?: AnnotationRules['readBy'];
  /** What its class must be. */
  readonly needs?: AnnotationRules['needs'];
  /** Who calls its method, where that is not ordinary code. */
  readonly role?: AnnotationRules['role'];
  /** Called at start-up for each place, with the value. What it throws is listed among the problems. */
  readonly check?: AnnotationRules['check'];
  /** The headers and the errors that it adds to a route in the OpenAPI document and in the generated client. */
  readonly contract?: AnnotationRules['contract'];
}

const ruleRules = {
  readBy: [
    (value: unknown) => typeof value === 'function' || typeof value === 'string',
    "a function that gives a class, or an extension's name",
  ] as const,
  needs: optionRules.oneOf('component', 'declared bean', 'singleton', 'interceptor'),
  role: optionRules.oneOf('callback', 'socket'),
  check: optionRules.callback,
  contract: optionRules.callback,
};

const allRules = {
  ...ruleRules,
  name: optionRules.text,
  on: optionRules.oneOf('class', 'method', 'route'),
  component: optionRules.flag,
  repeatable: optionRules.flag,
};

const settings = new WeakMap<object, AnnotationOptions>();

/** Undefined for a decorator that `createAnnotation` did not make. */
export function annotationOptionsOf(source: object): AnnotationOptions | undefined {
  return settings.get(source);
}

let reads = 0;
const lastReads = new WeakMap<object, number>();

/** Gives a test of whether an annotation has been asked for a value since this call. */
export function watchReads(): (annotation: object) => boolean {
  const before = reads;
  return (annotation) => (lastReads.get(annotation) ?? 0) > before;
}

/**
 * Makes a decorator for classes and methods, for aspects and interceptors to look for.
 *
 * @example
 * const Retry = createAnnotation<number>();
 * class Mailer { @Retry(3) send() {} }
 * Retry.of(Mailer, 'send'); // 3
 */
export function createAnnotation<T = void>(options: AnnotationOptions = {}): Annotation<T> {
  const { name, on, component, readBy, needs, role, check, contract } = options;
  checkOptions('createAnnotation', { readBy, needs, role, check, contract }, ruleRules);
  // A released program may have a wrong one of the others, and must go on starting.
  for (const fault of optionFaults((key) => `createAnnotation.${key}`, options, allRules).values())
    process.emitWarning(fault, 'TymbalWarning');
  const subject = name === undefined ? 'An annotation' : `@${name}`;
  const read = (): unknown => lastReads.set(annotate, ++reads);
  const values = (place: Class | Route | undefined, method: MemberKey | undefined): T[] => {
    read();
    if (place === undefined) return [];
    if (typeof place !== 'function') return values(place.controller, place.handler);
    return [...annotations.onClass(place), ...(method === undefined ? [] : annotations.onMethod(place, method))];
  };
  const annotate = (value: T, ...rest: unknown[]): ReturnType<Annotation<T>> => {
    if (rest.length > 0) {
      throw StartupError.of(
        'TYMBAL_INVALID_BEAN',
        `${subject} is written with parentheses, and takes one value at most.`,
      );
    }
    return (target, key, descriptor) => {
      if (typeof key === 'object') {
        throw StartupError.of('TYMBAL_STANDARD_DECORATORS', `${subject} was compiled as a standard decorator.`);
      }
      if (key === undefined ? descriptor !== undefined : typeof descriptor?.value !== 'function') {
        const place = key === undefined ? 'a parameter' : String(key);
        throw StartupError.of(
          'TYMBAL_INVALID_BEAN',
          `${subject} belongs on a class or a method, and ${place} is neither.`,
        );
      }
      if (on === 'class' && key !== undefined) throw misplaced(name ?? 'annotation', 'a class', target, key);
      if (on === 'method' && typeof target === 'function')
        throw misplaced(name ?? 'annotation', 'an instance method', target, key);
      annotations.add(target, key, value);
      if (component && key === undefined) registerComponent(target as Class);
    };
  };
  const annotations: Annotations<T> = new Annotations<T>(name, options, annotate);
  settings.set(annotate, options);
  return Object.assign(annotate, {
    all: (type: Class, method?: MemberKey) => values(type, method),
    methods: (type: Class) => (
      read(),
      new Map([...annotations.methods(type)].map(([key, list]) => [key, list.at(-1) as T]))
    ),
    of: (place: Class | Route | undefined, method?: MemberKey) => values(place, method).at(-1),
    has: (place: Class | Route | undefined, method?: MemberKey) => values(place, method).length > 0,
  });
}
