import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { trace } from '@opentelemetry/api';
import {
  createApp,
  Ctx,
  GetMapping,
  Offload,
  PostMapping,
  RequestBody,
  RestController,
  type RequestContext,
} from 'tymbal';
import { nats } from 'tymbal/nats';

@Offload('nats')
@RestController()
class Jobs {
  @GetMapping('/pid') pid() {
    return { pid: process.pid };
  }

  @GetMapping('/sleep') async sleep(name: string, ms: number) {
    console.log(`began ${name}`);
    await delay(ms);
    return name;
  }

  @GetMapping('/brief', { timeout: 400 }) async brief(name: string, @Ctx() ctx: RequestContext) {
    await this.wait(name, ctx);
  }

  @GetMapping('/wait') async wait(name: string, @Ctx() ctx: RequestContext) {
    console.log(`began ${name}`);
    if (!ctx.signal.aborted) await once(ctx.signal, 'abort');
    console.log(`aborted ${name}`);
  }

  @PostMapping('/repeat') repeat(@RequestBody() text: string, times: number) {
    return text.repeat(times);
  }

  @GetMapping('/trace') trace(@Ctx() ctx: RequestContext) {
    return { id: ctx.id, traceId: trace.getActiveSpan()?.spanContext().traceId };
  }
}

@RestController()
class Local {
  @GetMapping('/local') local() {
    console.log('began local');
  }
}

@RestController()
class Newer {
  @Offload('nats') @GetMapping('/newer') newer() {
    return { pid: process.pid };
  }
}

const { ROLES, RELEASE, TRACING } = process.env;
const components = [Jobs, Local, ...(RELEASE === 'old' ? [] : [Newer])];
const app = createApp({ components, health: true, tracing: TRACING === 'on', extensions: [nats()] });
if (ROLES.includes('work')) await app.work();
if (ROLES.includes('listen')) await app.listen(0, '127.0.0.1');
