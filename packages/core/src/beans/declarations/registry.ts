import { evaluatingModuleUrl } from '../../base/metadata/call-site.js';
import type { Class } from '../../base/metadata/class.js';
import type { BeanScope } from '../definition.js';
import type { Token } from '../token.js';

/** The options of `@Component` and `@Service`. */
export interface ComponentOptions {
  /** The name that `@Inject('name')` finds it by. By default, the class's name with a small first letter. */
  readonly name?: string;
  /** By default the bean factory decides. */
  readonly scope?: BeanScope;
  /** Chosen where several beans match. */
  readonly primary?: boolean;
  /** Used only if the application has no other bean for its token, and never built otherwise. For a library's defaults. */
  readonly fallback?: boolean;
  /** The bean exists only under this profile, or under any of these. `!name` means that a profile is not active. */
  readonly profile?: string | readonly string[];
  /** More tokens to find it by, such as a symbol that stands for an interface. */
  readonly tokens?: readonly Token[];
}

/** Where a class was declared, in a form that another thread can find it by. */
export interface Origin {
  /** The module whose top level declared it. Empty if the class is not a component, or its code has no file. */
  readonly url: string;
  readonly name: string;
  /** Tells apart the classes of one module that have one name. */
  readonly ordinal: number;
}

const components = new Map<Class, { readonly options: ComponentOptions; readonly origin: Origin }>();
const namesakes = new Map<string, Class[]>();
const starters = new WeakMap<Class, string>();
const entryPoints = new WeakSet<Class>();

/**
 * Marks a class as a bean. A second call adds its options to those of the first. A call without options is for a class
 * that the framework itself calls, such as a controller: it is in use even where no bean needs it.
 */
export function registerComponent(type: Class, options?: ComponentOptions): void {
  if (options === undefined) entryPoints.add(type);
  const known = components.get(type);
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  components.set(type, {
    options: { ...known?.options, ...Object.fromEntries(given) },
    origin: known?.origin ?? recordOrigin(type),
  });
}

function recordOrigin(type: Class): Origin {
  const url = evaluatingModuleUrl(registerComponent) ?? '';
  const key = `${url} ${type.name}`;
  const types = namesakes.get(key) ?? [];
  namesakes.set(key, types);
  return { url, name: type.name, ordinal: types.push(type) - 1 };
}

/** Every component that this thread has loaded, in the order of registration. */
export function loadedComponents(): Class[] {
  return [...components.keys()];
}

/** From now on the class is part of only those applications that list it, or its starter. */
export function giveToStarter(type: Class, starter: string): void {
  starters.set(type, starter);
}

export function starterOf(type: Class): string | undefined {
  return starters.get(type);
}

export function isComponent(type: Class): boolean {
  return components.has(type);
}

export function isEntryPoint(type: Class): boolean {
  return entryPoints.has(type);
}

export function optionsOf(type: Class): ComponentOptions {
  return components.get(type)?.options ?? {};
}

export function originOf(type: Class): Origin {
  return components.get(type)?.origin ?? { url: '', name: type.name, ordinal: 0 };
}

/** The class of that origin, once its module has been imported. */
export function findByOrigin({ url, name, ordinal }: Origin): Class | undefined {
  return namesakes.get(`${url} ${name}`)?.[ordinal];
}
