import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { BroadcastChannel, threadId } from 'node:worker_threads';
import {
  createParamDecorator,
  Ctx,
  GetMapping,
  HttpError,
  PostConstruct,
  Interceptor,
  Offload,
  RestController,
  Service,
} from 'tymbal';

@Service()
export class Counter {
  count = 0;
}

@Interceptor()
export class Session {
  before(ctx) {
    ctx.attributes.set('session', new Counter());
    if (ctx.query === 'changed') ctx.headers['x-added'] = 'yes';
  }
}

const user = new AsyncLocalStorage();

const CurrentSession = createParamDecorator((ctx) => ctx.attributes.get('session'));

@Offload()
@RestController()
export class Work {
  constructor(private counter: Counter) {}

  @GetMapping('/thread') thread() {
    return { threadId, count: ++this.counter.count };
  }
  @Offload(false) @GetMapping('/main') main() {
    return { threadId, count: this.counter.count };
  }
  @GetMapping('/headers') headers(@Ctx() ctx) {
    return [ctx.header('X-Twice'), ctx.header('cookie'), ctx.header('last-event-id'), ctx.headers];
  }
  @GetMapping('/enter') enter(@Ctx() ctx) {
    const found = user.getStore() ?? 'nobody';
    user.enterWith(ctx.id);
    return found;
  }
  @GetMapping('/exit') exit() {
    process.exit(3);
  }
  @GetMapping('/crash') crash() {
    return new Promise(() =>
      setImmediate(() => {
        throw new Error('stray');
      }),
    );
  }
  @GetMapping('/spin', { timeout: 100 }) spin() {
    for (;;);
  }
  @GetMapping('/quick', { timeout: 100 }) quick() {
    return 'quick';
  }
  @GetMapping('/stream') stream() {
    return Readable.from(['a']);
  }
  @GetMapping('/attribute') attribute(@Ctx() ctx) {
    return ctx.attributes.get('session');
  }
  @GetMapping('/custom') custom(@CurrentSession() session) {
    return session;
  }

  /** Holds its thread until the test says so. */
  @GetMapping('/hold')
  async hold(@Ctx() ctx) {
    const channel = new BroadcastChannel('release');
    ctx.log.info('holding');
    await new Promise((resolve) => (channel.onmessage = resolve));
    channel.close();
    return 'released';
  }

  @GetMapping('/wait')
  async wait(@Ctx() ctx) {
    ctx.log.info('waiting');
    await setTimeout(20_000, 0, { signal: ctx.signal }).catch(() => ctx.log.info('aborted'));
  }
}

@RestController()
export class Streaming {
  @Offload() @GetMapping('/numbers') async *numbers() {
    yield 1;
  }
  @Offload('elsewhere') @GetMapping('/lost') lost() {}
  @Offload() helper() {}
}

@RestController()
export class Fragile {
  constructor() {
    if (threadId !== 0) throw new Error('not in a thread');
  }
  @Offload() @GetMapping() index() {}
}

@Service()
export class Locator {
  @Offload()
  async where() {
    return threadId;
  }
}

@Service()
export class Hasher {
  warmedUpOn;

  @PostConstruct()
  async warmUp() {
    this.warmedUpOn = (await this.hash(Buffer.from('a'))).threadId;
  }

  @Offload()
  async hash(bytes) {
    if (bytes.length === 0) throw new HttpError(422, 'Nothing to hash.');
    return { threadId, hex: bytes.toString('hex') };
  }
}
