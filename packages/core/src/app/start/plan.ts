import type { Logger } from 'pino';
import type { ContainerOptions } from '../../beans/container/container.js';
import { chooseFactory, type FactoryChoice } from '../../beans/factories/discovery.js';
import { loadedComponents } from '../../beans/declarations/registry.js';
import { scan } from '../../beans/scanning/scan.js';
import { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load-config.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { POOL } from '../../offload/offload.js';
import { loadFeatures, serviceFeatures } from '../options/features.js';
import { isBundled } from '../../base/metadata/bundling.js';
import { PubSub, pubSub } from '../../features/pub-sub/pub-sub.js';
import { webSockets } from '../../features/websocket/extension.js';
import { probeAddress, resolveAddress, type Address, type WantedAddress } from '../options/address.js';
import { readBlueprint, rootsOf, type Blueprint } from './blueprint.js';
import { checkClassNames } from './bundle-checks.js';
import { ExtensionHost } from './extension-host.js';
import { configureLogger } from '../options/logger.js';
import { checkOptionNames } from '../options/option-names.js';
import type { AppOptions } from '../options/options.js';
import { resolveSettings, type Settings } from '../options/settings.js';
import { planThreads } from '../threads/thread-plan.js';
import { checkTransport } from '../options/transport-options.js';

/** How an application was asked for. */
export interface AppRequest {
  readonly options: AppOptions;
  /** The URL of the module that made it. */
  readonly base: string | undefined;
  /** Set by the test kit, with its replacements for beans. */
  readonly test?: Pick<ContainerOptions, 'overrides'>;
  /** Set in a cluster's member. */
  readonly sumOf?: (extension: string) => Promise<unknown>;
}

/** An application that has passed every check, with nothing built yet. */
export interface Plan {
  readonly config: Config;
  readonly settings: Settings;
  readonly blueprint: Blueprint;
  readonly extensions: ExtensionHost;
  readonly factory: FactoryChoice;
  readonly warnings: readonly string[];
  readonly base: AppRequest['base'];
  /** Whether `components` named the classes, so that others which are loaded are none of its business. */
  readonly listed: boolean;
}

/** Loads and checks everything. Rejects with all the problems at once, `address` among them if it is given. */
export async function plan(
  { options, base, test, sumOf }: AppRequest,
  log: Logger,
  address?: WantedAddress,
): Promise<Plan> {
  const diagnostics = new Diagnostics();
  checkOptionNames(options, diagnostics);
  const config = new Config(await loadConfig(options.config ?? {}, diagnostics));
  // Every key of a file that could not be read would seem not to be set.
  if (diagnostics.has('TYMBAL_CONFIG_FILE')) diagnostics.throwIfAny();
  configureLogger(log, options.logger, config, diagnostics);
  const settings = resolveSettings(options, config, diagnostics, test !== undefined);
  const resolved: Address | undefined = address && resolveAddress(address, config, diagnostics);
  await checkTransport(options, settings.limits, diagnostics);
  if (options.scan !== undefined && isBundled()) {
    diagnostics.report('TYMBAL_BUNDLED', '`scan` cannot find modules in a bundle. Import them instead.');
  } else if (options.scan !== undefined) await scan([options.scan].flat(), base, diagnostics, test !== undefined);
  // The classes of its modules would seem to be missing.
  if (diagnostics.has('TYMBAL_IMPORT_CYCLE')) diagnostics.throwIfAny();

  const development =
    process.env['TYMBAL_DEV'] === '1' ? [(await import('../../features/slow-routes/slow-routes.js')).slowRoutes()] : [];
  const extensions = new ExtensionHost(
    [
      ...development,
      ...(await loadFeatures(options, settings.deployed)),
      webSockets(),
      pubSub,
      ...serviceFeatures(),
      ...(options.extensions ?? []),
    ],
    settings,
    config,
    log,
  );
  const { executors, values, advice } = extensions;
  for (const entry of Object.entries(options.executors ?? {})) executors.add(...entry);

  await extensions.configure(diagnostics, sumOf);

  const components = [...(options.components ?? loadedComponents()), ...extensions.components];
  checkClassNames(components, diagnostics);
  const factory = await chooseFactory(options.beanFactory, base);
  const beans = { components, factory: factory.factory, diagnostics, log, config, values, advice, ...test };
  const blueprint = readBlueprint(beans, settings);
  extensions.attach(blueprint.container);
  const { pooled } = executors;
  if (rootsOf(blueprint, pooled).length > 0 && !executors.has(POOL)) {
    if (isBundled()) {
      diagnostics.report(
        'TYMBAL_BUNDLED',
        "@Offload cannot use the pool in a full bundle: its threads load Tymbal's own files.",
      );
      diagnostics.throwIfAny();
    }
    if (blueprint.container.requiredBy(rootsOf(blueprint, pooled)).some(({ type }) => type === PubSub)) {
      diagnostics.report(
        'TYMBAL_CANNOT_OFFLOAD',
        "Code on the pool depends on PubSub, whose subscribers are the main thread's.",
      );
    }
    const { PoolExecutor } = await import('../../offload/pool/pool-executor.js');
    const program = planThreads({ options, base, pooled }, components, blueprint, settings, config);
    executors.add(
      POOL,
      new PoolExecutor(settings.pool, program, log, blueprint.methods, {
        closing: extensions.closing.signal,
        measure: extensions.measure,
      }),
    );
  }
  executors.check(blueprint.routes, diagnostics);

  if (diagnostics.any && resolved !== undefined) await probeAddress(resolved, diagnostics);
  diagnostics.throwIfAny();
  return {
    config,
    settings,
    blueprint,
    extensions,
    factory,
    base,
    warnings: [...diagnostics.warnings],
    listed: options.components !== undefined,
  };
}
