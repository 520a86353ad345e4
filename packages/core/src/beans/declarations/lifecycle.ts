import { Annotations, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { onMethod, type MethodMarker } from '../../base/metadata/placement.js';
import { kindOf, returnsPromise } from '../../base/metadata/signature.js';

const starts = new Annotations<true>('PostConstruct');
const stops = new Annotations<true>('PreDestroy');

/**
 * Runs a method once the bean is injected. It is awaited before any bean that needs this one is built.
 *
 * @example @PostConstruct() async connect() { await this.client.connect(); }
 */
export function PostConstruct(): MethodMarker;
export function PostConstruct(target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
export function PostConstruct(...args: unknown[]): unknown {
  return hook('PostConstruct', starts, args);
}

/**
 * Runs a method at shutdown, after those of the beans that need this one. It is awaited.
 *
 * @example @PreDestroy() async disconnect() { await this.client.end(); }
 */
export function PreDestroy(): MethodMarker;
export function PreDestroy(target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
export function PreDestroy(...args: unknown[]): unknown {
  return hook('PreDestroy', stops, args);
}

function hook(name: string, annotations: Annotations<true>, args: unknown[]): MethodMarker | void {
  const decorate = onMethod(name, (target, key) => annotations.add(target, key, true));
  return args.length === 0 ? decorate : decorate(...(args as Parameters<MethodMarker>));
}

/** A class's hooks, those of its parents first. */
export function hooksOf(type: Class): { readonly start: MemberKey[]; readonly stop: MemberKey[] } {
  return { start: [...starts.methods(type).keys()], stop: [...stops.methods(type).keys()] };
}

/** Whether a method is written `async`, or is declared to return a promise. */
export function isAsyncMethod(holder: object, key: MemberKey): boolean {
  return returnsPromise(holder, key) || kindOf(Reflect.get(holder, key)) === 'AsyncGeneratorFunction';
}
