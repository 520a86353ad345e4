import type { Config } from '../../config/config.js';
import { childKey } from '../../config/keys.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { defaultLimits, type Limits } from '../../base/limits.js';
import { defaultPoolOptions, type PoolOptions } from '../../offload/pool/pool-options.js';
import type { AppOptions } from './options.js';
import { optionFaults, optionRules, type OptionRule } from '../../base/option-checks.js';
import { EVENT_LOOP } from '../../web/routing/web-definition.js';
import type { Versioning } from '../../web/routing/variants.js';

/** The options that are plain data, with configuration and defaults filled in. A worker thread gets a copy. */
export interface Settings {
  readonly rootPath: string;
  readonly versioning: Versioning | undefined;
  readonly etag: boolean | undefined;
  readonly executor: string;
  readonly requestContext: boolean;
  readonly isTest: boolean;
  readonly checksResults: boolean;
  readonly cookieSecrets: readonly string[];
  readonly transport: AppOptions['transport'];
  readonly ioThreads: number | undefined;
  readonly limits: Limits;
  readonly pool: PoolOptions;
}

/** Reads one of the framework's own keys. */
export function configured<T>(
  config: Config,
  key: string,
  type: (value: never) => T,
  diagnostics: Diagnostics,
): T | undefined {
  return config.read(key, { type, optional: true, subject: 'the server' }, diagnostics) as T | undefined;
}

/** Reads a list, given item by item or with commas, without loading zod. A blank one is unset. */
export function configuredList(config: Config, key: string, diagnostics: Diagnostics): string[] | undefined {
  const items: string[] = [];
  while (config.has(childKey(key, items.length))) {
    items.push(configured(config, childKey(key, items.length), String, diagnostics) ?? '');
  }
  if (items.length === 0) items.push(...(configured(config, key, String, diagnostics)?.split(',') ?? []));
  const list = items.map((item) => item.trim()).filter(Boolean);
  return list.length === 0 ? undefined : list;
}

function cookieSecretsOf(given: AppOptions['cookieSecret'], diagnostics: Diagnostics): readonly string[] {
  const secrets = [given ?? []].flat();
  if (secrets.some((secret) => typeof secret !== 'string' || secret.length < 32)) {
    // The value stays out of the message, which is logged.
    const message = 'Each secret in cookieSecret or server.cookie-secret must be text of at least 32 characters.';
    diagnostics.report('TYMBAL_INVALID_OPTION', message);
  }
  return secrets;
}

/** What the code says wins over configuration. */
export function resolveSettings(
  options: AppOptions,
  config: Config,
  diagnostics: Diagnostics,
  testing = false,
): Settings {
  const numbers = <T extends object>(group: 'limits' | 'pool', defaults: T): T => {
    const ruleOf = (key: string): OptionRule =>
      /timeout$/i.test(key)
        ? optionRules.duration
        : optionRules.wholeNumber(['size', 'concurrency', 'problems'].includes(key) ? 1 : 0);
    const values: Record<string, unknown> = { ...options[group] };
    for (const [key, usual] of Object.entries(defaults))
      values[key] ??= configured(config, `server.${group}.${key}`, Number, diagnostics) ?? usual;
    const faults = optionFaults(
      (key) => `${group}.${key}`,
      values,
      Object.fromEntries(Object.keys(defaults).map((key) => [key, ruleOf(key)])),
    );
    for (const fault of faults.values()) diagnostics.report('TYMBAL_INVALID_OPTION', fault);
    return faults.size === 0 ? (values as T) : defaults;
  };
  const transport = options.transport ?? configured(config, 'server.transport', String, diagnostics);
  const ioThreads = options.ioThreads ?? configured(config, 'server.io-threads', Number, diagnostics);
  const rules = {
    transport: optionRules.oneOf('tymbal', 'native', ...(options.transport ? ['node'] : [])),
    ioThreads: optionRules.wholeNumber(0, 64),
  };
  for (const fault of optionFaults((key) => key, { transport, ioThreads }, rules).values())
    diagnostics.report('TYMBAL_INVALID_OPTION', fault);
  return {
    transport: transport as AppOptions['transport'],
    ioThreads,
    rootPath: options.rootPath ?? configured(config, 'server.root-path', String, diagnostics) ?? '',
    executor: options.executor ?? (configured(config, 'server.executor', String, diagnostics) || EVENT_LOOP),
    versioning: options.versioning,
    etag: options.etag,
    requestContext: options.requestContext ?? false,
    isTest: testing,
    // `tymbal dev` sets the variable.
    checksResults: testing || process.env['TYMBAL_DEV'] === '1',
    cookieSecrets: cookieSecretsOf(
      options.cookieSecret ?? configuredList(config, 'server.cookie-secret', diagnostics),
      diagnostics,
    ),
    limits: numbers('limits', defaultLimits),
    pool: numbers('pool', defaultPoolOptions()),
  };
}
