import { availableParallelism } from 'node:os';
import type { AppOptions } from '../options/options.js';
import { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load-config.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { joinCluster, type Member } from './member.js';
import { clusterSize } from './size.js';

/** Joins the primary that started this process, if this is the clustered application, and adapts the options to that. */
export async function join(
  options: AppOptions,
  close: () => Promise<boolean>,
): Promise<{ member: Member; options: AppOptions } | undefined> {
  // Its problems are reported by the full check, which follows.
  const config = new Config(await loadConfig(options.config ?? {}, new Diagnostics()));
  const member = clusterSize(options.cluster, config) > 0 ? joinCluster(close) : undefined;
  if (member === undefined) return undefined;
  if (config.has('server.pool.size')) return { member, options };
  // A whole pool in each process would make as many threads as the square of the cores.
  const size = options.pool?.size ?? Math.max(1, Math.floor(availableParallelism() / member.size));
  return { member, options: { ...options, pool: { ...options.pool, size } } };
}
