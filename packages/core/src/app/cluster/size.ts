import { availableParallelism } from 'node:os';
import { inspect } from 'node:util';
import type { AppOptions } from '../options/options.js';
import { configured } from '../options/settings.js';
import type { Config } from '../../config/config.js';
import { Diagnostics, StartupError } from '../../base/errors/startup-error.js';

/** How many processes are to serve, or 0 for no cluster. */
export function clusterSize(option: AppOptions['cluster'], config: Config): number {
  const diagnostics = new Diagnostics();
  const wanted = option ?? parse(configured(config, 'server.cluster', String, diagnostics)?.trim() || 'false');
  diagnostics.throwIfAny();
  if (typeof wanted === 'boolean') return wanted ? availableParallelism() : 0;
  if (typeof wanted === 'number' && Number.isSafeInteger(wanted) && wanted >= 1) return wanted;
  const message = `cluster is ${inspect(wanted)}, not true, false or a whole number of at least 1.`;
  throw StartupError.of('TYMBAL_INVALID_OPTION', message);
}

function parse(text: string): boolean | number | string {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return /^\d+$/.test(text) ? Number(text) : text;
}

export function notInPrimary(member: string): never {
  throw new Error(`app.${member} is not available in a cluster's primary, which builds no bean and serves no request.`);
}
