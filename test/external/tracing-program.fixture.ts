import { AsyncResource } from 'node:async_hooks';
import { trace } from '@opentelemetry/api';
import { createApp, Ctx, GetMapping, Offload, RestController } from 'tymbal';

@RestController()
export class Items {
  @GetMapping('/items/:id')
  find(id: string, @Ctx() ctx) {
    ctx.log.info('finding %s', id);
  }

  @Offload()
  @GetMapping('/pooled')
  pooled(@Ctx() ctx) {
    ctx.log.info('finding pooled');
  }
}

/** Calls back in the first request's context, as a session store's shared connection does. */
let first;
const sharing = (_request, _response, next) => (first ??= new AsyncResource('connection')).runInAsyncScope(next);

function mixin() {
  const ids = trace.getActiveSpan()?.spanContext();
  return ids ? { trace_id: ids.traceId, span_id: ids.spanId } : {};
}

const transport = process.env.MIDDLEWARE ? { middleware: [sharing] } : { transport: 'node' };
await createApp({ ...transport, tracing: true, logger: { mixin }, pool: { size: 1 } }).listen(0);
