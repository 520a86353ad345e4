import { checkOptions, optionRules } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import type { RequestContext } from '../../web/index.js';
import { filterExtension } from '../filter-extension.js';
import { clientLeft } from '../client-left.js';

/** What the access log's line for each request holds. */
export interface AccessLogOptions {
  /** Request headers to log; none by default. */
  readonly headers?: readonly string[];
  /** Whether to log the query; true by default. */
  readonly query?: boolean;
  /** More words that mark a query parameter, a path variable or a header as secret. */
  readonly redact?: readonly string[];
  /** `info` by default. */
  readonly level?: 'trace' | 'debug' | 'info';
  /** Asked once the request has been answered. Return true to leave it out. */
  readonly skip?: (ctx: RequestContext) => boolean;
}

const isWord = (word: unknown): boolean => typeof word === 'string' && /[\p{L}\p{N}]/u.test(word);

export function feature(option: true | AccessLogOptions): Extension {
  return filterExtension('accessLog', ({ log, redaction }) => {
    const options = checkOptions<AccessLogOptions>('accessLog', option === true ? {} : option, {
      headers: optionRules.names,
      query: optionRules.flag,
      redact: [(value) => Array.isArray(value) && value.every(isWord), 'a list of words'],
      level: optionRules.oneOf('trace', 'debug', 'info'),
      skip: optionRules.callback,
    });
    const { query = true, level = 'info', skip } = options;
    redaction.addWords(options.redact ?? []);
    const logged = options.headers?.map((name) => name.toLowerCase());
    const headersOf = (ctx: RequestContext, wanted: readonly string[]): object =>
      Object.fromEntries(
        wanted.flatMap((name) => {
          const value = ctx.header(name);
          return value === undefined ? [] : [[name, redaction.value(name, value)]];
        }),
      );
    // The address is taken at once, because a closed socket no longer has one.
    const arrivals = new WeakMap<RequestContext, { readonly time: number; readonly ip: string }>();
    return {
      before: (ctx) => void arrivals.set(ctx, { time: performance.now(), ip: ctx.ip }),
      complete(ctx) {
        if (!log.isLevelEnabled(level) || skip?.(ctx) === true) return;
        const { time, ip } = arrivals.get(ctx)!;
        const route = ctx.route?.path;
        const line = {
          requestId: ctx.id,
          method: ctx.method,
          path: redaction.path(ctx),
          route,
          query: query && ctx.query !== '' ? redaction.query(ctx.query) : undefined,
          status: ctx.status,
          duration: Math.round((performance.now() - time) * 1000) / 1000,
          ip: ctx.ip || ip,
          headers: logged && headersOf(ctx, logged),
          clientLeft: clientLeft(ctx) || undefined,
        };
        log[level](line, 'Request');
      },
    };
  });
}
