import { setTimeout } from 'node:timers/promises';
import { checkOptions, invalidOption, optionRules } from '../../base/index.js';
import type { Extension, ExtensionContext } from '../../extension/index.js';
import { indicators } from './health-indicator.js';
import { aPath } from '../path-rule.js';
import { Probe, type Check, type Report } from './probe.js';

/** Where the liveness and readiness probes are, and how long they wait. Times are in milliseconds. */
export interface HealthOptions {
  /** What comes before `/live` and `/ready`; `/health` by default. */
  readonly path?: string;
  /** How long a check may take; 800 by default, within the second that Kubernetes gives a probe. */
  readonly timeout?: number;
  /** How long the application goes on serving at shutdown, after readiness has begun to fail; none by default. */
  readonly drainDelay?: number;
}

const LEAVING: Report = { status: 'down', checks: { shutdown: 'down' } };

export function feature(option: true | HealthOptions): Extension {
  const options = option === true ? {} : option;
  let leaving = false;
  return {
    name: 'health',
    configure({ limits }) {
      checkOptions<HealthOptions>('health', options, {
        path: aPath,
        timeout: optionRules.duration,
        drainDelay: optionRules.delay,
      });
      if (options.drainDelay && options.drainDelay >= limits.shutdownTimeout) {
        const wanted = `less than limits.shutdownTimeout (${limits.shutdownTimeout}), of which it is a part`;
        throw invalidOption('health.drainDelay', options.drainDelay, wanted);
      }
    },
    start(app) {
      const { path = '/health', timeout = 800 } = options;
      for (const kind of ['live', 'ready'] as const) {
        const probe = new Probe(checksOf(app, kind), timeout, app.log);
        const refusal = (): Report | undefined => (kind === 'ready' && leaving ? LEAVING : undefined);
        app.addRoute({
          method: 'GET',
          path: `${path.replace(/\/$/, '')}/${kind}`,
          absolute: true,
          intercepted: false,
          async handle(ctx) {
            const found = refusal() ?? (await probe.report());
            // The shutdown may have begun while the checks ran.
            const report = refusal() ?? found;
            ctx.setStatus(report.status === 'up' ? 200 : 503);
            ctx.setHeader('cache-control', 'no-store');
            return report;
          },
        });
      }
    },
    async withdraw() {
      leaving = true;
      if (options.drainDelay) await setTimeout(options.drainDelay);
    },
  };
}

function checksOf(app: ExtensionContext, kind: 'live' | 'ready'): Check[] {
  const checks: Check[] = [];
  for (const bean of app.beans) {
    for (const [key, { name = String(key), probe = 'ready' }] of indicators.methods(bean.type)) {
      if (probe !== kind) continue;
      const instance = app.get(bean.tokens[0]!) as Record<typeof key, Check['run']>;
      checks.push({ name, run: (signal) => instance[key]!(signal) });
    }
  }
  for (const extension of kind === 'ready' ? app.extensions : []) {
    if (extension.ready) checks.push({ name: extension.name, run: (signal) => extension.ready!(signal, app) });
  }
  return checks;
}
