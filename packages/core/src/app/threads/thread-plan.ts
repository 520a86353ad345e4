import { pathToFileURL } from 'node:url';
import { originOf, type Origin } from '../../beans/declarations/registry.js';
import type { Config } from '../../config/config.js';

import type { ThreadProgram } from '../../offload/pool/protocol.js';
import { threadFile } from '../../offload/pool/thread-files.js';
import type { Class } from '../../base/metadata/class.js';
import { rootsOf, type Blueprint } from '../start/blueprint.js';
import type { AppOptions } from '../options/options.js';
import type { Settings } from '../options/settings.js';
import { EventPublisher } from '../../features/events/events.js';

/** What a worker thread needs to build its own copy of the application. */
export interface ThreadPlan {
  readonly origins: readonly Origin[];
  readonly settings: Settings;
  readonly config: Config['data'];
  readonly base: string | undefined;
  /** The executors whose routes the threads run. */
  readonly pooled: readonly string[];
  readonly prototypeFactory: boolean;
  /** Something that the threads need cannot be sent, so each runs `base` up to `listen` and takes its own options. */
  readonly rerunsBase: boolean;
}

export function planThreads(
  { options, base, pooled }: Pick<ThreadPlan, 'base' | 'pooled'> & { readonly options: AppOptions },
  components: readonly Class[],
  blueprint: Blueprint,
  settings: Settings,
  config: Config,
): ThreadProgram {
  const { beanFactory } = options;
  const unsendable = blueprint.container
    .requiredBy(rootsOf(blueprint, pooled))
    .some(
      ({ source, type }) =>
        (source === 'value' && type !== EventPublisher) ||
        source === 'factory' ||
        (components.includes(type) && originOf(type).url === ''),
    );
  const plan: ThreadPlan = {
    origins: components.map(originOf).filter(({ url }) => url !== ''),
    settings,
    config: config.data,
    base,
    pooled,
    prototypeFactory: beanFactory === 'prototype',
    rerunsBase: unsendable || (beanFactory !== undefined && beanFactory !== 'prototype'),
  };
  return { module: pathToFileURL(threadFile('#thread-app')).href, plan };
}
