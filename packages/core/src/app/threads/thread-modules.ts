import type { Logger } from 'pino';
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { findByOrigin } from '../../beans/declarations/registry.js';
import type { Class } from '../../base/metadata/class.js';
import type { AppOptions } from '../options/options.js';
import { Parked, parking } from './parking.js';
import type { ThreadPlan } from './thread-plan.js';
import { inspectable } from '../../base/errors/inspectable.js';

/** How long a module that has finished loading may take to reach `listen`, as from an async `main()`. */
const LATE_START = 5000;

export interface LoadedProgram {
  readonly components: readonly Class[];
  /** The options of this thread's own `createApp` call, where the plan needs them. */
  readonly options: AppOptions;
}

/** Imports the application's modules into this worker thread, and finds the classes that the main thread has. */
export async function loadProgram(plan: ThreadPlan, log: Logger): Promise<LoadedProgram> {
  const { origins, base, maker, rerunsBase } = plan;
  let options: AppOptions | undefined;
  let wake = (): void => {};
  const parked = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  parking.onPark = (given) => {
    options ??= given;
    wake();
  };
  const run = async (url: string): Promise<void> => {
    await Promise.race([parked(), import(url).catch(unlessParked)]);
    if (url === base || url === maker) options ??= parking.made;
  };
  const load = async (url: string, done: () => boolean, fault: string): Promise<void> => {
    if (!done()) await run(url);
    if (!done()) await Promise.race([parked(), setTimeout(LATE_START)]);
    if (!done()) throw new Error(`Importing ${url} does not ${fault}.`);
  };

  // Node would end the thread, and with it a request that may have nothing to do with the rejection.
  process.on('unhandledRejection', (error) => {
    if (inspectable(error) instanceof Parked || process.listenerCount('unhandledRejection') > 1) return;
    log.error({ err: error }, 'A promise was rejected on a worker thread, and nothing handled it');
  });
  await enableTypeScript([base, ...origins.map(({ url }) => url)]);
  if (rerunsBase && base !== undefined) {
    await run(base);
    // A package that calls the program, such as a test runner, must not be started again.
    const last = maker === undefined || maker.includes('/node_modules/') ? base : maker;
    const fault = 'start the application, and the thread needs its options for the beans or the advice that they bring';
    await load(last, () => options !== undefined, fault);
  }
  for (const origin of origins) {
    await load(origin.url, () => findByOrigin(origin) !== undefined, `declare the class ${origin.name}`);
  }

  const own: AppOptions = (rerunsBase && options) || {};
  return {
    components: own.components ?? origins.map((origin) => findByOrigin(origin)!),
    options: plan.prototypeFactory ? { ...own, beanFactory: 'prototype' } : own,
  };
}

function unlessParked(error: unknown): void {
  if (!(error instanceof Parked)) throw error;
}

/** Before Node 22, tsx registers its hooks only in the main thread. */
async function enableTypeScript(urls: readonly (string | undefined)[]): Promise<void> {
  const source = urls.find((url) => url !== undefined && /\.[cm]?tsx?$/.test(url));
  if (source === undefined || Number.parseInt(process.versions.node) > 20) return;
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? '').split(' ')];
  const loader = flags.find((flag) => /(^|[=/\\])tsx($|[/\\])/.test(flag))?.replace(/^--[a-z-]+=/, '');
  if (loader === undefined) return;
  const api = createRequire(loader.includes('node_modules') ? loader : source).resolve('tsx/esm/api');
  const tsx = (await import(pathToFileURL(api.replace(/\.cjs$/, '.mjs')).href)) as { register(): unknown };
  tsx.register();
}
