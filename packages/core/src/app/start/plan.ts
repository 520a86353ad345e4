import type { Logger } from 'pino';
import type { ContainerOptions } from '../../beans/container/container.js';
import type { FactoryChoice } from '../../beans/factories/discovery.js';
import { loadedComponents, starterOf } from '../../beans/declarations/registry.js';
import { scan } from '../../beans/scanning/scan.js';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load-config.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { POOL } from '../../offload/offload.js';
import type { Class } from '../../base/metadata/class.js';
import { isBundled } from '../../base/metadata/bundling.js';
import { describeToken } from '../../beans/token.js';
import { surveyFailedStart } from '../declarations/review.js';
import { checkExtensions } from './extension-checks.js';
import { Starters } from './starters.js';
import { probeAddress, resolveAddress, type Address, type WantedAddress } from '../options/address.js';
import { rootsOf, type Blueprint } from './blueprint.js';
import { checkBundledScan } from './bundled-scan.js';
import { compose, type Composition } from './compose.js';
import { checkCopies, noteApplication } from './copies.js';
import type { ExtensionHost } from './extension-host.js';
import { configureLogger } from '../options/logger.js';
import { checkOptionNames } from '../options/option-names.js';
import type { AppOptions } from '../options/options.js';
import { resolveSettings, type Settings } from '../options/settings.js';
import { planThreads, type ThreadSource } from '../threads/thread-plan.js';
import { checkTransport } from '../options/transport-options.js';

/** How an application was asked for. */
export interface AppRequest {
  readonly options: AppOptions;
  /** The URL of the module that made it. */
  readonly base: string | undefined;
  /** The URL of the module whose code led to that call. It differs where `base` exports a function that makes it. */
  readonly maker?: string;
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
  readonly starters: Starters;
  readonly factory: FactoryChoice;
  readonly warnings: readonly string[];
  readonly base: AppRequest['base'];
  /** Whether `components` named the classes, so that others which are loaded are none of its business. */
  readonly listed: boolean;
}

/** Loads and checks everything. Rejects with all the problems at once, `address` among them if it is given. */
export async function plan(
  { options, base, maker, test, sumOf }: AppRequest,
  log: Logger,
  address?: WantedAddress,
): Promise<Plan> {
  noteApplication();
  const diagnostics = new Diagnostics();
  checkOptionNames(options, diagnostics);
  checkExtensions(options.extensions, diagnostics);
  const starters = new Starters(options.extensions ?? [], diagnostics);
  const config = starters.configOf(await loadConfig(options.config ?? {}, diagnostics));
  // Every key of a file that could not be read would seem not to be set.
  if (diagnostics.has('TYMBAL_CONFIG_FILE')) diagnostics.throwIfAny();
  configureLogger(log, options.logger, config, diagnostics);
  const settings = resolveSettings(options, config, diagnostics, test !== undefined);
  const resolved: Address | undefined = address && resolveAddress(address, config, diagnostics);
  await checkTransport(options, settings.limits, diagnostics);
  if (options.scan !== undefined && isBundled()) {
    diagnostics.report('TYMBAL_BUNDLED', '`scan` cannot find modules in a bundle. Import them instead.');
  } else if (options.scan !== undefined) {
    const folders = [options.scan].flat();
    await scan(folders, base, diagnostics, test !== undefined);
    checkBundledScan(folders, base, diagnostics);
  }
  // The classes of its modules would seem to be missing.
  if (diagnostics.has('TYMBAL_IMPORT_CYCLE')) diagnostics.throwIfAny();

  const components = (): readonly Class[] =>
    options.components ?? loadedComponents().filter((type) => starterOf(type) === undefined);
  const program = { options, components, base, maker, settings, config };
  const composition = await compose({ name: 'main', overrides: test?.overrides, sumOf }, program, log, diagnostics);
  const { extensions, blueprint, factory } = composition;
  const listed = options.components !== undefined;
  const types = blueprint.container.definitions.map(({ type }) => type);
  checkCopies(types, listed, diagnostics);
  await addPool(program, composition, log, diagnostics);
  extensions.executors.check(blueprint.routes, diagnostics);

  if (!starters.readLate) starters.checkOptions(diagnostics);

  const warnings = [...diagnostics.warnings];
  const checked = { config, settings, blueprint, extensions, starters, factory, base, warnings, listed };
  if (diagnostics.any) surveyFailedStart(checked, diagnostics);
  if (diagnostics.any && resolved !== undefined) await probeAddress(resolved, diagnostics);
  diagnostics.throwIfAny();
  return checked;
}

/** Adds the worker pool, if anything runs on it and nothing stands in for it. */
async function addPool(
  program: ThreadSource,
  composition: Composition,
  log: Logger,
  diagnostics: Diagnostics,
): Promise<void> {
  const { extensions, blueprint } = composition;
  const { executors } = extensions;
  const roots = rootsOf(blueprint, executors.pooled);
  if (roots.length === 0 || executors.has(POOL)) return;
  if (isBundled()) {
    const message = "@Offload cannot use the pool in a full bundle: its threads load Tymbal's own files.";
    diagnostics.report('TYMBAL_BUNDLED', message);
    diagnostics.throwIfAny();
  }
  const needed = blueprint.container.requiredBy(roots).filter(({ source }) => source === 'value');
  for (const { token, mainThreadOnly } of extensions.values) {
    if (!mainThreadOnly || !needed.some(({ tokens }) => tokens.includes(token))) continue;
    const reason = mainThreadOnly === true ? 'works only on the main thread' : mainThreadOnly;
    const message = `Code on the pool depends on ${describeToken(token)}, which ${reason}.`;
    diagnostics.report('TYMBAL_CANNOT_OFFLOAD', message);
  }
  const { PoolExecutor } = await import('../../offload/pool/pool-executor.js');
  const threads = planThreads(program, composition);
  const link = { closing: extensions.closing.signal, measure: extensions.measure };
  executors.add(POOL, new PoolExecutor(program.settings.pool, threads, log, blueprint.methods, link));
}
