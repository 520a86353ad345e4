import type { Bindings, Logger } from 'pino';

type Mixin = (...line: unknown[]) => object;

/** Found by its description, since the logger may come from another copy of pino, with symbols of its own. */
function mixinKeyOf(log: object | null): symbol | undefined {
  if (log === null) return undefined;
  const own = Object.getOwnPropertySymbols(log).find((key) => key.description === 'pino.mixin');
  return own ?? mixinKeyOf(Object.getPrototypeOf(log));
}

/**
 * OpenTelemetry's instrumentation of pino, like many applications, adds a trace's ids with a mixin, and pino writes a
 * key twice if it is bound too. So on a logger with a mixin, bound ids are only what stands in when the mixin gives none.
 */
export function withSingleTraceIds(log: Logger): Logger {
  const mixinKey = mixinKeyOf(log);
  if (mixinKey === undefined || !Reflect.get(log, mixinKey)) return log;

  function setBindings(this: Logger, bindings: Bindings): void {
    if (bindings?.trace_id === undefined) return log.setBindings.call(this, bindings);
    const { trace_id, span_id, ...others } = bindings;
    const mixin = Reflect.get(this, mixinKey!) as Mixin;
    const withIds: Mixin = (...line) => {
      const fields: Bindings = { ...mixin(...line) };
      fields.trace_id ??= trace_id;
      fields.span_id ??= span_id;
      return fields;
    };
    Reflect.set(this, mixinKey!, withIds);
    log.setBindings.call(this, others);
  }
  return Object.create(log, { setBindings: { value: setBindings } }) as Logger;
}
