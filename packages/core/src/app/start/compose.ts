import type { Logger } from 'pino';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { isolationBy } from '../../base/isolation.js';
import type { Class } from '../../base/metadata/class.js';
import type { ContainerOptions } from '../../beans/container/container.js';
import { chooseFactory, type FactoryChoice } from '../../beans/factories/discovery.js';
import type { Config } from '../../config/config.js';
import type { Extension } from '../../extension/extension.js';
import type { ThreadLink } from '../../offload/pool/protocol.js';
import { loadFeatures } from '../options/features.js';
import type { AppOptions } from '../options/options.js';
import { configuredList, type Settings } from '../options/settings.js';
import { readBlueprint, type Blueprint } from './blueprint.js';
import { checkClassNames } from './bundle-checks.js';
import { ExtensionHost } from './extension-host.js';

/** The thread that takes the requests, and has every bean. */
interface MainRole {
  readonly name: 'main';
  readonly overrides: ContainerOptions['overrides'];
  readonly sumOf: ((extension: string) => Promise<unknown>) | undefined;
}

/** A thread of the pool, which has only the beans that its calls need. */
interface ThreadRole {
  readonly name: 'thread';
  /** The executors whose routes it runs. */
  readonly pooled: readonly string[];
  /** The names of the extensions that it leaves to the main thread. */
  readonly skipped: readonly string[];
  readonly measure: ThreadLink['measure'];
}

export interface Program {
  readonly options: AppOptions;
  /** The application's own classes. It is asked once the extensions are configured, since they may load some. */
  readonly components: () => readonly Class[];
  readonly base: string | undefined;
  readonly settings: Settings;
  readonly config: Config;
}

export interface Composition {
  readonly extensions: ExtensionHost;
  /** The extensions that the options brought. Unlike the others, a thread cannot make them by itself. */
  readonly optional: readonly Extension[];
  /** Those that extensions added too. */
  readonly components: readonly Class[];
  readonly factory: FactoryChoice;
  readonly blueprint: Blueprint;
}

/**
 * Configures the extensions, and joins what they add with the application's classes. Every thread does it here, so a
 * bean has the same advice wherever it is built. Problems go to `diagnostics`, and no bean is built.
 */
export async function compose(
  role: MainRole | ThreadRole,
  program: Program,
  log: Logger,
  diagnostics: Diagnostics,
): Promise<Composition> {
  const { options, base, settings, config } = program;
  const main = role.name === 'main' ? role : undefined;
  const thread = role.name === 'thread' ? role : undefined;

  const features = await loadFeatures(role.name, options, (key) => configuredList(config, key, diagnostics));
  const isWanted = ({ name }: Extension): boolean => !thread?.skipped.includes(name);
  const own = [...(options.extensions ?? [])].filter(isWanted);
  const ifNeeded = features.filter(({ threads }) => threads === 'if-needed').map(({ extension }) => extension);
  const optional = [...ifNeeded.filter(isWanted), ...own];
  // A user's extension may have the name of a feature that every thread has.
  const builtIn = features.filter(({ extension, threads }) => threads === 'always' || isWanted(extension));
  const all = [...builtIn.map(({ extension }) => extension), ...own];

  const extensions = new ExtensionHost(all, settings, config, log);
  if (thread) extensions.measure = thread.measure;
  for (const [name, executor] of Object.entries(options.executors ?? {})) extensions.executors.add(name, executor);
  await extensions.configure(diagnostics, main?.sumOf);

  const components = [...program.components(), ...extensions.components];
  if (main) checkClassNames(components, diagnostics);
  const factory = await chooseFactory(options.beanFactory, base);
  const { values, advice, onStarted } = extensions;
  const beans = { components, factory: factory.factory, diagnostics, log, config, values, advice, onStarted };
  const declared = readBlueprint({ ...beans, overrides: main?.overrides }, settings, thread?.pooled);
  const isolated = isolationBy(all, (error) => log.error({ err: error }, error.message));
  const blueprint = { ...declared, isolated };
  extensions.attach(blueprint.container);
  return { extensions, optional, components, factory, blueprint };
}
