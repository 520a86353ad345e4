import libraries from '#core-libraries';
import type { Logger } from 'pino';

type Carrier = Readonly<Record<string, string>>;

let warned = false;

function loadApi(log: Logger): typeof import('@opentelemetry/api') | undefined {
  let failure: unknown;
  try {
    const api = libraries.openTelemetry() as typeof import('@opentelemetry/api') | null;
    if (api !== null) return api;
  } catch (error) {
    failure = error;
  }
  if (!warned) log.warn({ err: failure }, 'Traces stop here, because @opentelemetry/api could not be loaded');
  warned = true;
  return undefined;
}

/** Runs a call inside its sender's trace. A worker that lacks OpenTelemetry's API still runs it. */
export async function continueTrace<T>(carrier: Carrier, log: Logger, run: () => T | Promise<T>): Promise<T> {
  const api = loadApi(log);
  return api === undefined ? run() : api.context.with(api.propagation.extract(api.ROOT_CONTEXT, carrier), run);
}

/** The ids for log lines. They are read here, because without an SDK on this side the API extracts nothing. */
export function traceIds({ traceparent = '' }: Carrier): Record<string, string> {
  const match = /^[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-/.exec(traceparent);
  return match === null ? {} : { trace_id: match[1]!, span_id: match[2]! };
}
