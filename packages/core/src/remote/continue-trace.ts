import type { Logger } from 'pino';

type Carrier = Readonly<Record<string, string>>;

let loading: Promise<typeof import('@opentelemetry/api') | undefined> | undefined;

/** Runs a call inside its sender's trace. A worker that lacks OpenTelemetry's API still runs it. */
export async function continueTrace<T>(carrier: Carrier, log: Logger, run: () => T | Promise<T>): Promise<T> {
  const api = await (loading ??= import('@opentelemetry/api').catch((error: unknown) => {
    log.warn({ err: error }, 'Traces stop here, because @opentelemetry/api could not be loaded');
    return undefined;
  }));
  return api === undefined ? run() : api.context.with(api.propagation.extract(api.ROOT_CONTEXT, carrier), run);
}

/** The ids for log lines. They are read here, because without an SDK on this side the API extracts nothing. */
export function traceIds({ traceparent = '' }: Carrier): Record<string, string> {
  const match = /^[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-/.exec(traceparent);
  return match === null ? {} : { trace_id: match[1]!, span_id: match[2]! };
}
