import { AsyncLocalStorage } from 'node:async_hooks';
import { currentRequest, type ExtensionSetup } from '#core';
import type * as OpenTelemetry from '@opentelemetry/api';
import { peer } from '../peers.js';

/** Where a job was added. */
export interface Origin {
  readonly requestId?: string | undefined;
  /** Propagation headers, such as `traceparent`. */
  readonly trace?: Readonly<Record<string, string>>;
}

interface LogFields {
  readonly job: string;
  readonly jobId: string;
  readonly requestId: string | undefined;
  readonly trace_id: string | undefined;
}

const running = new AsyncLocalStorage<LogFields>();

let api: Promise<typeof OpenTelemetry> | undefined;

/** pg-boss needs it too. */
export function loadTracing(): Promise<typeof OpenTelemetry> {
  return (api ??= peer(import('@opentelemetry/api'), '@opentelemetry/api', '@Job'));
}

export function isInJob(): boolean {
  return running.getStore() !== undefined;
}

export async function currentOrigin(): Promise<Origin> {
  const { context, propagation } = await loadTracing();
  const trace: Record<string, string> = {};
  propagation.inject(context.active(), trace);
  return { requestId: running.getStore()?.requestId ?? currentRequestId(), trace };
}

function currentRequestId(): string | undefined {
  try {
    return currentRequest()?.id;
  } catch {
    // Requests are not tracked if the first @Job was loaded after the start.
    return undefined;
  }
}

/** Runs a job in a span of its origin's trace. `work` is given the way to mark that span as failed. */
export async function continueFrom(
  { requestId, trace: carrier = {} }: Origin,
  { name, id }: { readonly name: string; readonly id: string },
  work: (markFailed: (error: Error) => void) => Promise<void>,
): Promise<void> {
  const { propagation, trace, ROOT_CONTEXT, SpanKind, SpanStatusCode } = await loadTracing();
  const parent = propagation.extract(ROOT_CONTEXT, carrier);
  const attributes = { 'messaging.destination.name': name, 'messaging.message.id': id };
  const options = { kind: SpanKind.CONSUMER, attributes };
  const fields = { job: name, jobId: id, requestId, trace_id: carrier.traceparent?.split('-')[1] };
  await trace.getTracer('tymbal').startActiveSpan(`process ${name}`, options, parent, (span) => {
    const markFailed = (error: Error): void => {
      span.recordException(error);
      span.setStatus({ code: SpanStatusCode.ERROR });
    };
    return running.run(fields, work, markFailed).finally(() => span.end());
  });
}

/** Has a logger, and all its children, name the running job in each line. pino calls a logger's mixin for that. */
export function nameJobsIn(log: ExtensionSetup['log']): void {
  const key = mixinKeyOf(log);
  if (key === undefined) return;
  const others = Reflect.get(log, key) as ((...line: unknown[]) => object) | undefined;
  Reflect.set(log, key, (...line: unknown[]) => ({ ...running.getStore(), ...others?.(...line) }));
}

/** Found by its description, since the logger may come from any copy of pino. */
function mixinKeyOf(log: object | null): symbol | undefined {
  if (log === null) return undefined;
  const own = Object.getOwnPropertySymbols(log).find(({ description }) => description === 'pino.mixin');
  return own ?? mixinKeyOf(Object.getPrototypeOf(log) as object | null);
}
