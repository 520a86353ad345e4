import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';
import {
  createApp,
  Ctx,
  GetMapping,
  HttpError,
  Interceptor,
  Offload,
  PostMapping,
  RequestBody,
  RestController,
} from 'tymbal';

const Sentry = createRequire(`${process.cwd()}/`)('@sentry/node');

const madeBySentry = new WeakSet();
Sentry.getClient().on('httpServerRequest', () => madeBySentry.add(Sentry.getIsolationScope()));

@Interceptor()
class Identify {
  before(ctx) {
    const id = ctx.header('x-user');
    if (id !== undefined) Sentry.setUser({ id });
  }
}

@RestController()
class Failing {
  @GetMapping('/later') async later(name: string) {
    await setTimeout(20);
    throw new Error(name);
  }
  @PostMapping('/body') body(name: string, @RequestBody() _body: unknown) {
    throw new Error(name);
  }
  @GetMapping('/own') async own(name: string) {
    await setTimeout(20);
    Sentry.captureException(new Error(name));
  }
  @GetMapping('/stream') async *stream(name: string) {
    yield 'half';
    await setTimeout(20);
    throw new Error(name);
  }
  @Offload() @GetMapping('/pool') pool(name: string) {
    throw new Error(name);
  }
  @Offload() @GetMapping('/thread-user') threadUser(id: string) {
    const inherited = Sentry.getIsolationScope().getUser()?.id ?? null;
    Sentry.setUser({ id });
    return { inherited };
  }
  @GetMapping('/status') status(status: number) {
    throw new HttpError(status, `Status ${status}`);
  }
  @GetMapping('/endless') async *endless(@Ctx() ctx) {
    yield 'first';
    await setTimeout(60_000, undefined, { signal: ctx.signal });
  }
  @GetMapping('/scope') scope() {
    return { madeBySentry: madeBySentry.has(Sentry.getIsolationScope()) };
  }
  @GetMapping('/stray') stray() {
    setImmediate(() => {
      throw new Error('Stray');
    });
  }
}

await createApp({ components: [Identify, Failing], pool: { size: 1 }, transport: process.env.TRANSPORT }).listen();
