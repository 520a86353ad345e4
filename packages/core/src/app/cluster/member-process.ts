import { availableParallelism } from 'node:os';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load-config.js';
import type { Server } from '../../web/transport/server.js';
import type { AppOptions } from '../options/options.js';
import { SingleProcess, type RoleHost } from '../single-process.js';
import type { Plan } from '../start/plan.js';
import { joinCluster, type Member } from './member.js';
import { clusterSize } from './size.js';

/** Serves the connections that a primary sends it, and leads, as by running the schedules, only if it is chosen to. */
export class MemberProcess extends SingleProcess {
  declare readonly options: AppOptions;
  readonly link: Member;

  private constructor(options: AppOptions, host: RoleHost, link: Member) {
    super(options, host);
    this.link = link;
  }

  /** Joins the primary that started this process, if this is the clustered application. */
  static async join(
    options: AppOptions,
    host: RoleHost,
    close: () => Promise<boolean>,
  ): Promise<MemberProcess | undefined> {
    // Its problems are reported by the full check, which follows.
    const config = new Config(await loadConfig(options.config ?? {}, new Diagnostics()));
    const link = clusterSize(options.cluster, config) > 0 ? joinCluster(close) : undefined;
    if (link === undefined) return undefined;
    // A whole pool in each process would make as many threads as the square of the cores.
    const share = config.has('server.pool.size')
      ? undefined
      : Math.max(1, Math.floor(availableParallelism() / link.size));
    return new MemberProcess(
      { ...options, cluster: false, pool: { ...options.pool, size: options.pool?.size ?? share } },
      host,
      link,
    );
  }

  override start(plan: Plan): Promise<void> {
    this.link.totals = plan.extensions.totals;
    return super.start(plan);
  }

  protected override open(): Promise<Server> {
    return this.link.open((dealt) => super.open(dealt), this.options.tls !== undefined);
  }

  protected override onListening(): void {
    this.link.ready(() => this.assembly!.extensions.lead());
  }
}
