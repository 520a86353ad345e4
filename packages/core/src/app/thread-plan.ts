import { originOf, type Origin } from '../beans/registry.js';
import type { ThreadProgram } from '../executors/pool/protocol.js';
import type { Class } from '../metadata/class.js';
import type { AppOptions } from './options.js';
import type { Settings } from './settings.js';

/** What a worker thread needs to build its own copy of the application. */
export interface ThreadPlan {
  readonly origins: readonly Origin[];
  readonly settings: Settings;
  readonly base: string | undefined;
  readonly prototypeFactory: boolean;
  /** Something in the options cannot be sent, so the thread runs `base` up to `listen` and takes its own. */
  readonly rerunsBase: boolean;
}

export function planThreads(
  components: readonly Class[],
  { beanFactory }: AppOptions,
  settings: Settings,
  base: string | undefined,
): ThreadProgram {
  const origins = components.map(originOf).filter(({ url }) => url !== '');
  const plan: ThreadPlan = {
    origins,
    settings,
    base,
    prototypeFactory: beanFactory === 'prototype',
    rerunsBase: origins.length < components.length || (beanFactory !== undefined && beanFactory !== 'prototype'),
  };
  return { module: new URL('./thread-app.js', import.meta.url).href, plan };
}
