import { pathToFileURL } from 'node:url';
import { uses } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { isComponent, originOf, type Origin } from '../../beans/declarations/registry.js';
import type { BeanDefinition } from '../../beans/definition.js';
import type { Config } from '../../config/config.js';
import type { Extension } from '../../extension/extension.js';
import type { ThreadProgram } from '../../offload/pool/protocol.js';
import { threadFile } from '../../offload/pool/thread-files.js';
import type { Settings } from '../options/settings.js';
import { rootsOf } from '../start/blueprint.js';
import type { Composition, Program } from '../start/compose.js';
import type { Additions } from '../start/extension-host.js';
import { adviceOn, type AdviceUse } from './advice-census.js';

/** What a worker thread needs to build its own copy of the application. */
export interface ThreadPlan {
  readonly origins: readonly Origin[];
  readonly settings: Settings;
  readonly config: Config['data'];
  readonly base: string | undefined;
  /** The module that called a function of `base` to make the application, where importing `base` makes none. */
  readonly maker: string | undefined;
  /** The executors whose routes the threads run. */
  readonly pooled: readonly string[];
  readonly prototypeFactory: boolean;
  /** Something that the threads need cannot be sent, so each runs `base` up to `listen` and takes its own options. */
  readonly rerunsBase: boolean;
  /** The names of the extensions that the threads do not configure. */
  readonly skipped: readonly string[];
  /** What the threads' beans have on the main thread. */
  readonly advice: readonly AdviceUse[];
}

export type ThreadSource = Program & Pick<ThreadPlan, 'maker'>;

/** The plan is made when the first thread starts. Only by then is it known what the `@Bean` methods return. */
export function planThreads(program: ThreadSource, composition: Composition): ThreadProgram {
  let plan: ThreadPlan | undefined;
  return {
    module: pathToFileURL(threadFile('#thread-app')).href,
    get plan() {
      return (plan ??= makePlan(program, composition));
    },
  };
}

function makePlan({ options, base, maker, settings, config }: ThreadSource, composition: Composition): ThreadPlan {
  const { blueprint, extensions, optional, components } = composition;
  const { pooled } = extensions.executors;
  const beans = blueprint.container.requiredBy(rootsOf(blueprint, pooled));
  const additionsOf = (extension: Extension): Additions => extensions.additions.get(extension)!;

  const advice = adviceOfThreads(beans, composition);
  const needsAdvice = optional.some(({ name }) => advice.some(({ extension }) => extension === name));
  const { beanFactory } = options;
  const hasOwnFactory = beanFactory !== undefined && beanFactory !== 'prototype';
  const needsObjects = hasOwnFactory || beans.some((bean) => !canBeImported(bean, composition));

  // `configure` may open a port or start a timer, so it is not run again only for the sake of another's advice.
  const addsToBeans = (extension: Extension): boolean => {
    const { advice, beans, components } = additionsOf(extension);
    return advice.length + beans.length + components.length > 0;
  };
  const isolates = (extension: Extension): boolean => typeof extension.isolate === 'function';
  const isKept = (extension: Extension): boolean =>
    needsObjects || isolates(extension) || (needsAdvice && addsToBeans(extension));
  const kept = new Set(optional.filter(isKept).map(({ name }) => name));
  const requestContext = settings.requestContext || optional.some((one) => additionsOf(one).tracksRequests);

  return {
    origins: components.map(originOf).filter(({ url }) => url !== ''),
    settings: { ...settings, requestContext },
    config: config.data,
    base,
    maker,
    pooled,
    prototypeFactory: beanFactory === 'prototype',
    rerunsBase: needsObjects || needsAdvice || optional.some(isolates),
    skipped: optional.map(({ name }) => name).filter((name) => !kept.has(name)),
    advice,
  };
}

/** Whether a thread can have a bean without the application's options. */
function canBeImported({ source, type, tokens }: BeanDefinition, composition: Composition): boolean {
  const { extensions, optional, components } = composition;
  if (source === 'factory') return false;
  if (source !== 'value') return !components.includes(type) || originOf(type).url !== '';
  return [...extensions.additions]
    .filter(([extension]) => !optional.includes(extension))
    .some(([, { beans }]) => beans.some(({ token }) => token === tokens[0]));
}

function adviceOfThreads(beans: readonly BeanDefinition[], composition: Composition): AdviceUse[] {
  const declared = beans.filter(({ source }) => source === 'class').map(({ type }) => type);
  const others = beans.filter(({ source }) => source !== 'class');
  const made = others.filter(({ source }) => source === 'method');
  const possible = [
    ...others.map(({ type }) => type),
    ...(made.length > 0 ? composition.blueprint.container.madeTypes : []),
    // A prototype's method may not have run yet.
    ...(made.some(({ scope }) => scope === 'prototype') ? [...uses.keys()].filter((type) => !isComponent(type)) : []),
  ] satisfies Class[];
  const uncertain = adviceOn(possible, composition)
    .filter(({ extension }) => composition.optional.some(({ name }) => name === extension))
    .map((use) => ({ ...use, uncertain: true }));
  return [...adviceOn(declared, composition), ...uncertain];
}
