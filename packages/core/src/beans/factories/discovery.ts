import { dirname, join, posix } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { messageOf, StartupError } from '../../base/errors/startup-error.js';
import { isBundled } from '../../base/metadata/bundling.js';
import type { BeanFactory } from './bean-factory.js';
import { entryPath } from '../scanning/entry-module.js';
import { dependencyManifest, nearestManifest, resolveFrom, type Manifest } from './manifest.js';
import { PrototypeBeanFactory } from './prototype-factory.js';

/** A factory, with what the start-up log says of it. */
export interface FactoryChoice {
  readonly factory: BeanFactory;
  readonly name: string;
  readonly reason: string;
}

/** A dependency that declares a factory. */
interface Offer {
  readonly dependency: string;
  readonly manifest: Manifest;
}

/** The option if there is one, or else the factory that the application depends on. `base` is a module of the application. */
export async function chooseFactory(
  option: BeanFactory | (new () => BeanFactory) | 'prototype' | undefined,
  base: string | undefined,
): Promise<FactoryChoice> {
  if (option !== undefined) {
    const given = option === 'prototype' ? PrototypeBeanFactory : option;
    return choice(instantiate(given, 'The beanFactory option'), 'the beanFactory option names it');
  }

  const script = base === undefined ? entryPath() : fileURLToPath(base);
  const application = nearestManifest(script === undefined ? process.cwd() : dirname(script));
  const { offers, absent } = application ? survey(application) : { offers: [], absent: [] };
  const [offer, rival] = offers;
  if (rival) {
    const names = offers.map(({ dependency }) => dependency).join(' and ');
    throw StartupError.of(
      'TYMBAL_FACTORY_CONFLICT',
      `${application!.path} depends on ${names}, each with a bean factory.`,
    );
  }
  // A bundle has its own copy of the starter's factory, and must not load the one that may be installed beside it.
  if (offer && !(offer.manifest.name === 'tymbal' && isBundled())) {
    const factory = await load(() => import(moduleUrl(offer.manifest)), offer.dependency);
    return choice(factory, `${application!.path} depends on ${offer.dependency}`);
  }
  const starter = await import('#starter-factory');
  if (starter.default !== undefined)
    return choice(await load(async () => starter, 'tymbal'), 'it comes with the tymbal starter');
  if (isBundled()) {
    throw StartupError.of(
      'TYMBAL_BUNDLED',
      "A bundle does not show which bean factory is meant. Set `beanFactory` to the default export of @tymbal/ioc, or to 'prototype'.",
    );
  }

  const reason = application ? `no dependency in ${application.path} declares one` : 'no package.json was found';
  return choice(
    new PrototypeBeanFactory(),
    absent.length > 0 ? `${reason} (not installed: ${absent.join(', ')})` : reason,
  );
}

function survey(application: Manifest): { offers: Offer[]; absent: string[] } {
  const offers = new Map<string, Offer>();
  const absent: string[] = [];
  for (const dependency of application.dependencies) {
    const manifest = dependencyManifest(application, dependency);
    if (manifest === undefined) absent.push(dependency);
    if (manifest?.beanFactory === undefined) continue;
    // The starter carries a copy of @tymbal/ioc, so the two are one factory.
    const identity = manifest.name === 'tymbal' || manifest.name === '@tymbal/ioc' ? 'tymbal' : manifest.path;
    if (!offers.has(identity)) offers.set(identity, { dependency, manifest });
  }
  return { offers: [...offers.values()], absent };
}

/** The declaration is a file of the package, or else a subpath that it exports. */
function moduleUrl(manifest: Manifest): string {
  const { beanFactory, name, path } = manifest;
  const file =
    typeof beanFactory === 'string' &&
    (resolveFrom(manifest, join(dirname(path), beanFactory)) ??
      resolveFrom(manifest, posix.join(String(name), beanFactory)));
  if (!file) throw new Error(`tymbal.beanFactory in ${path} is ${inspect(beanFactory)}, and there is no such module.`);
  return pathToFileURL(file).href;
}

async function load(importModule: () => Promise<{ default?: unknown }>, source: string): Promise<BeanFactory> {
  let exported: unknown;
  try {
    exported = (await importModule()).default;
  } catch (error) {
    throw StartupError.of(
      'TYMBAL_INVALID_FACTORY',
      `The bean factory of ${source} cannot be loaded: ${messageOf(error)}`,
      error,
    );
  }
  // A module compiled to CommonJS has its default export one level down.
  const type = typeof exported === 'function' ? exported : (exported as { default?: unknown } | undefined)?.default;
  if (typeof type !== 'function') {
    throw StartupError.of(
      'TYMBAL_INVALID_FACTORY',
      `The default export of the bean factory of ${source} is not a class.`,
    );
  }
  return instantiate(type, `The bean factory of ${source}`);
}

function instantiate(given: unknown, subject: string): BeanFactory {
  let factory: Partial<BeanFactory> | null;
  try {
    factory = typeof given === 'function' ? new (given as new () => BeanFactory)() : (given as typeof factory);
  } catch (error) {
    throw StartupError.of('TYMBAL_INVALID_FACTORY', `${subject} could not be built: ${messageOf(error)}`, error);
  }
  const lacking = (['register', 'get', 'close'] as const).filter((method) => typeof factory?.[method] !== 'function');
  if (lacking.length === 0) return factory as BeanFactory;
  throw StartupError.of(
    'TYMBAL_INVALID_FACTORY',
    `${subject}, ${inspect(given, { depth: -1 })}, lacks ${lacking.join(', ')}.`,
  );
}

function choice(factory: BeanFactory, reason: string): FactoryChoice {
  const className = factory.constructor === Object ? undefined : factory.constructor?.name;
  return { factory, name: factory.name ?? (className || 'custom'), reason };
}
