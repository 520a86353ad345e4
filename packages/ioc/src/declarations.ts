import '#ioc-libraries';
import type { BeanLookUp, ForeignDeclaration, ForeignInjection, ForeignProvider, Token } from '#core';
import { container, Lifecycle, type DependencyContainer } from 'tsyringe';
// @ts-expect-error This is the only record of @injectable(), and tsyringe's index does not export it.
import { typeInfo } from 'tsyringe/dist/cjs/dependency-container.js';

// tsyringe has no public way to read a declaration without building it. These are its records as of 4.10, and the
// tests beside this file fail if they change.

type Constructor = new (...args: never[]) => unknown;

interface Delayed {
  wrap(): Constructor;
  createProxy(create: () => unknown): unknown;
}

interface Descriptor {
  readonly token: Token | Delayed;
  readonly multiple?: boolean;
  readonly isOptional?: boolean;
  readonly transform?: Token;
  readonly transformArgs?: readonly unknown[];
}

interface Registration {
  readonly provider: {
    readonly useClass?: Constructor | Delayed;
    readonly useToken?: Token | Delayed;
    readonly useFactory?: (container: DependencyContainer) => unknown;
    readonly useValue?: unknown;
  };
  readonly options: { readonly lifecycle: Lifecycle };
}

const injectables = typeInfo as ReadonlyMap<unknown, unknown>;
const { _registry: registry } = container as unknown as { _registry: { _registryMap: Map<Token, Registration[]> } };
const views = new WeakMap<BeanLookUp, DependencyContainer>();

const scopes = {
  [Lifecycle.Transient]: undefined,
  [Lifecycle.Singleton]: 'singleton',
  [Lifecycle.ContainerScoped]: 'singleton',
  [Lifecycle.ResolutionScoped]: 'look-up',
} as const;

/** What tsyringe's decorators and its global container say of a token. Nothing is resolved there. */
export function declarationOf(token: Token): ForeignDeclaration {
  const providers = (registry._registryMap.get(token) ?? []).map(providerOf);
  if (typeof token !== 'function') return { providers };
  if (providers.length === 0 && injectables.has(token)) providers.push({ type: token, destroy: dispose });
  const descriptors = (Reflect.getOwnMetadata('injectionTokens', token) ?? {}) as Record<string, Descriptor>;
  const parameters = Object.entries(descriptors).map(([index, each]) => [Number(index), injectionOf(each)] as const);
  return { providers, parameters: new Map(parameters) };
}

function providerOf({ provider, options }: Registration): ForeignProvider {
  const { useClass, useToken = useClass, useFactory, useValue } = provider;
  const scope = scopes[options.lifecycle];
  if (typeof useClass === 'function') return { type: useClass, scope, destroy: dispose };
  if (useToken !== undefined) {
    return { alias: injectionOf({ token: useToken }), scope: scope === 'singleton' ? scope : 'prototype' };
  }
  return useFactory ? { create: (beans) => useFactory(viewOf(beans)) } : { value: useValue };
}

function injectionOf({
  token,
  multiple: all,
  isOptional,
  transform,
  transformArgs = [],
}: Descriptor): ForeignInjection {
  const optional = isOptional === true;
  if (isDelayed(token)) {
    return { token: token.wrap(), all, optional, lazy: true, adapt: (supply) => token.createProxy(supply) };
  }
  if (transform === undefined) return { token, all, optional };
  const adapt = (supply: () => unknown, beans: BeanLookUp): unknown => {
    // A transformer is usually a plain class, and the decorator has named it outright.
    const plain = typeof transform === 'function' && transform.length === 0 && !beans.has(transform);
    const transformer = plain ? new (transform as Constructor)() : beans.get(transform);
    return (transformer as { transform(...args: unknown[]): unknown }).transform(supply(), ...transformArgs);
  };
  return { token, all, optional, adapt };
}

function isDelayed(token: Token | Delayed | undefined): token is Delayed {
  return typeof token === 'object' && typeof token?.createProxy === 'function';
}

/** The container that a user's factory is given: one for each application, which resolves that application's beans. */
function viewOf(beans: BeanLookUp): DependencyContainer {
  const view =
    views.get(beans) ??
    Object.assign(container.createChildContainer(), {
      resolve: (token: Token | Delayed) =>
        isDelayed(token) ? token.createProxy(() => beans.get(token.wrap())) : beans.get(token),
      resolveAll: (token: Token) => beans.all(token),
      isRegistered: (token: Token) => beans.has(token),
    });
  views.set(beans, view);
  return view;
}

/** As in tsyringe, a `dispose` that takes arguments is for something else. */
function dispose(instance: unknown): unknown {
  const disposable = instance as { dispose?: () => unknown };
  return typeof disposable.dispose === 'function' && disposable.dispose.length === 0 ? disposable.dispose() : undefined;
}
