import { checkOptions, HttpError, optionRules } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';

/** When to refuse requests. */
export interface LoadSheddingOptions {
  /** The event loop's smoothed lag, in milliseconds, above which requests get 503; 200 by default. */
  readonly maxLag?: number;
}

const INTERVAL = 50;

export function feature(option: true | LoadSheddingOptions): Extension {
  let maxLag: number;
  let lag = 0;
  let timer: NodeJS.Timeout | undefined;

  const watch = (): NodeJS.Timeout => {
    let last = performance.now();
    return setInterval(() => {
      const now = performance.now();
      // Capped, so that even after a very long pause a few quiet intervals end the shedding.
      lag = Math.min((lag + Math.max(0, now - last - INTERVAL)) / 2, maxLag * 4);
      last = now;
    }, INTERVAL).unref();
  };

  let stopped = false;
  return {
    name: 'loadShedding',
    configure() {
      const options = option === true ? {} : option;
      maxLag =
        checkOptions<LoadSheddingOptions>('loadShedding', options, { maxLag: optionRules.duration }).maxLag ?? 200;
    },
    start(app) {
      app.addFilter({
        before(ctx) {
          // Watching begins with the first request, so that the work of starting up does not count as lag.
          if (!stopped) timer ??= watch();
          if (lag <= maxLag || ctx.route?.intercepted === false) return;
          throw new HttpError(503, 'The server is overloaded.', { headers: { 'retry-after': '1' } });
        },
      });
    },
    stop() {
      stopped = true;
      clearInterval(timer);
    },
  };
}
