import {
  context,
  isSpanContextValid,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import type { Attributes, Span } from '@opentelemetry/api';
import type { ExtensionContext } from '../../extension/index.js';
import type { Filter, RequestContext } from '../../web/index.js';
import { knownMethod } from '../known-method.js';
import { clientLeft } from '../client-left.js';
import { outerContext, reportRoute } from './outer-span.js';

/** Makes a span for each request, and one for each call to a remote executor. */
export function spanFilter(redaction: ExtensionContext['redaction']): Filter {
  const tracer = trace.getTracer('tymbal');
  const open = new WeakMap<RequestContext, Span>();
  const take = (ctx: RequestContext): Span | undefined => {
    const span = open.get(ctx);
    open.delete(ctx);
    return span;
  };
  return {
    around(ctx, proceed) {
      const outer = outerContext(ctx);
      if (outer !== undefined) reportRoute(outer, ctx);
      // A request has one server span.
      const kind = outer === undefined ? SpanKind.SERVER : SpanKind.INTERNAL;
      // Not the active context: on a kept connection, that may be the previous request's.
      const parent = outer ?? propagation.extract(ROOT_CONTEXT, ctx.headers);
      const method = knownMethod(ctx);
      const name = [method === '_OTHER' ? 'HTTP' : method, ctx.route?.path].join(' ').trim();
      const span = tracer.startSpan(name, { kind, attributes: describe(ctx, method, redaction) }, parent);
      const ids = span.spanContext();
      if (isSpanContextValid(ids)) ctx.log.setBindings({ trace_id: ids.traceId, span_id: ids.spanId });
      open.set(ctx, span);
      if (span.isRecording()) {
        // A handler that ignores its signal may never end.
        ctx.signal.addEventListener('abort', () => {
          if (clientLeft(ctx)) take(ctx)?.setAttribute('tymbal.client_left', true).end();
        });
      }
      context.with(trace.setSpan(parent, span), proceed);
    },
    response(ctx, { status }) {
      // By now `trustProxy` has had its say.
      const client = { 'client.address': ctx.ip || undefined, 'url.scheme': ctx.scheme };
      open.get(ctx)?.setAttributes({ 'http.response.status_code': status, ...client });
    },
    complete(ctx, error) {
      const span = take(ctx);
      if (span === undefined) return;
      // A 4xx is the client's fault. An error under a lower status is that of a stream which broke after its head.
      const broke = ctx.status < 400 && error !== undefined && error === ctx.signal.reason && !isAbort(error);
      if (ctx.status >= 500 || broke) fail(span, error, String(ctx.status));
      span.end();
    },
    call(call, executor, proceed) {
      const options = { kind: SpanKind.CLIENT, attributes: { 'tymbal.executor': executor } };
      return tracer.startActiveSpan(`${executor} ${call.route}`, options, async (span) => {
        const carrier: Record<string, string> = {};
        propagation.inject(context.active(), carrier);
        try {
          const reply = await proceed({ ...call, trace: carrier });
          if (reply.failed) {
            const { name, message, stack } = reply.error ?? new Error('The call failed.');
            fail(span, Object.assign(new Error(message), { name, stack }));
          }
          return reply;
        } catch (error) {
          fail(span, error);
          throw error;
        } finally {
          span.end();
        }
      });
    },
  };
}

function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === 'AbortError';
}

function fail(span: Span, error: unknown, otherwise = '_OTHER'): void {
  if (error instanceof Error) span.recordException(error);
  else if (typeof error === 'string') span.recordException(error);
  span.setAttribute('error.type', error instanceof Error ? error.name : otherwise);
  span.setStatus({ code: SpanStatusCode.ERROR });
}

/** By OpenTelemetry's semantic conventions for HTTP servers. */
function describe(ctx: RequestContext, method: string, redaction: ExtensionContext['redaction']): Attributes {
  const route = ctx.route?.path;
  const host = /^(?:\[(.+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(ctx.header('host') ?? '');
  return {
    'http.request.method': method,
    'http.request.method_original': method === ctx.method ? undefined : ctx.method,
    'http.route': route,
    'url.path': redaction.path(ctx),
    'url.query': ctx.query === '' ? undefined : redaction.query(ctx.query),
    'url.scheme': ctx.scheme,
    'network.protocol.version': ctx.httpVersion,
    'server.address': host?.[1] ?? host?.[2],
    'server.port': host?.[3] === undefined ? undefined : Number(host[3]),
    'client.address': ctx.ip,
    'user_agent.original': ctx.header('user-agent'),
  };
}
