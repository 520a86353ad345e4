import { usesOn, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { methodsOf, type Pointcut } from '../../beans/aspects/pointcut.js';
import { beanMethods } from '../../beans/declarations/configuration.js';
import { annotationOptionsOf } from '../../beans/declarations/create-annotation.js';
import { hooksOf } from '../../beans/declarations/lifecycle.js';
import { activeComponents } from '../../beans/declarations/profiles.js';
import type { Extension } from '../../extension/extension.js';
import { HOOKS } from '../../web/dispatch/interceptors/declaration-faults.js';
import { prefixes } from '../../web/routing/decorators.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { Blueprint } from '../start/blueprint.js';

/** Who calls a method. A `callback` is handed objects that only this thread has, and a `hook` runs while no pool does. */
export type Role = 'route' | 'socket' | 'callback' | 'hook' | 'plain';

export interface SurveyParts {
  readonly blueprint: Blueprint;
  /** Those of extensions too. */
  readonly routes: readonly WebDefinition[];
  readonly extensions: readonly Extension[];
  /** Whether `components` named the classes. */
  readonly listed: boolean;
  readonly profiles: readonly string[];
  /** False where a start has failed before that, so that extensions may still have had routes to add. */
  readonly haveStarted: boolean;
  /** Whether an extension asked for an annotation as it started. */
  readonly wasRead: (annotation: object) => boolean;
}

/** What a started application does with each class and method. */
export class Survey {
  /** The classes of the beans, and those that extensions' routes name. */
  readonly types: ReadonlySet<Class>;
  /** Those that are beans by their own declaration, and not as what a `@Bean` method returns. */
  readonly components: ReadonlySet<Class>;
  readonly declaredTypes: ReadonlySet<Class>;
  /** The interceptors that some route has. */
  readonly guards: ReadonlySet<Class>;
  readonly listed: boolean;
  readonly wasRead: SurveyParts['wasRead'];
  readonly #parts: SurveyParts;
  readonly #routes = new Map<Class, WebDefinition[]>();

  constructor(parts: SurveyParts) {
    const { blueprint, routes } = parts;
    const { definitions, madeTypes } = blueprint.container;
    const beans = definitions.filter(({ source, type }) => source !== 'value' || madeTypes.has(type));
    this.#parts = parts;
    for (const route of routes) {
      if (!this.#routes.has(route.controller)) this.#routes.set(route.controller, []);
      this.#routes.get(route.controller)!.push(route);
    }
    this.declaredTypes = new Set(beans.map(({ type }) => type));
    this.components = new Set(beans.filter(({ source }) => source === 'class').map(({ type }) => type));
    this.types = new Set([...this.declaredTypes, ...madeTypes, ...this.#routes.keys()]);
    this.guards = new Set(this.guardsOf(routes));
    this.listed = parts.listed;
    this.wasRead = parts.wasRead;
  }

  isActive(type: Class): boolean {
    return activeComponents([type], this.#parts.profiles).length > 0;
  }

  isMade(type: Class): boolean {
    return this.#parts.blueprint.container.madeTypes.has(type);
  }

  /** Whether an extension has added a bean of that class. */
  isAdded(type: Class): boolean {
    return this.#parts.blueprint.container.definitions.some((bean) => bean.source === 'value' && bean.type === type);
  }

  has(extension: string): boolean {
    return this.#parts.extensions.some(({ name }) => name === extension);
  }

  /** A class's routes, or one method's. */
  routesOf(type: Class, key?: MemberKey): WebDefinition[] {
    return (this.#routes.get(type) ?? []).filter(({ handler }) => key === undefined || handler === key);
  }

  servesRequests(type: Class): boolean {
    if (this.#routes.has(type) || (this.components.has(type) && prefixes.onClass(type).length > 0)) return true;
    // Such an annotation is how an extension finds the classes that it gives routes.
    return !this.#parts.haveStarted && usesOn(type).some(({ source }) => annotationOptionsOf(source)?.component);
  }

  guardsOf(routes: readonly WebDefinition[]): Class[] {
    const guarded = routes.filter(({ intercepted }) => intercepted !== false);
    return guarded.flatMap((route) => this.#parts.blueprint.interceptors.select(route).map(({ type }) => type));
  }

  /** The pointcuts that select a method, or any of a class's. */
  pointcutsAt(type: Class, key: MemberKey | undefined): Pointcut[] {
    const keys = key === undefined ? methodsOf(type) : typeof key === 'string' ? [key] : [];
    return keys.flatMap((each) => this.#parts.blueprint.container.pointcutsAt(type, each));
  }

  roleOf(type: Class, key: MemberKey): Role {
    if (this.routesOf(type, key).length > 0) return 'route';
    const declared = usesOn(type).flatMap((use) => (use.key === key && use.rules.role) || []);
    if (declared.length > 0) return declared.includes('socket') ? 'socket' : 'callback';
    if (this.guards.has(type) && HOOKS.includes(key as string)) return 'callback';
    const { start, stop } = hooksOf(type);
    return start.includes(key) || stop.includes(key) || beanMethods.methods(type).has(key) ? 'hook' : 'plain';
  }
}
