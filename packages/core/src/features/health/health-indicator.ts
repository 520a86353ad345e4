import { checkOptions, optionRules } from '../../base/index.js';
import { createAnnotation } from '../../beans/index.js';
import type { MethodMarker } from '../method-marker.js';

interface IndicatorOptions {
  /** What the probe's answer calls it; by default, the method's name. */
  readonly name?: string;
  /** `ready` by default. A process that fails `live` is restarted, so keep other servers out of it. */
  readonly probe?: 'ready' | 'live';
}

export const indicators = createAnnotation<IndicatorOptions>({
  name: 'HealthIndicator',
  on: 'method',
  readBy: 'health',
  needs: 'declared bean',
  role: 'callback',
});

/**
 * Makes a bean's method a check of the `health` option. It is down if it throws, gives `false` or overruns, and it
 * receives an `AbortSignal` that tells it of the last.
 *
 * @example @HealthIndicator() async database() { await this.pool.query('select 1'); }
 */
export function HealthIndicator(options: IndicatorOptions = {}): MethodMarker {
  checkOptions('@HealthIndicator', options, {
    name: [(name) => typeof name === 'string' && name !== '', 'a name'],
    probe: optionRules.oneOf('ready', 'live'),
  });
  return indicators(options);
}
