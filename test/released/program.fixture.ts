// A program as a user of release a596b0d wrote it. Do not edit it to suit a change: it must go on compiling and working.
// Given the argument `store`, it prints what it would leave in browsers and on a broker. That is where stored.json,
// written by that release, comes from.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import {
  Around,
  Aspect,
  Bean,
  Component,
  Configuration,
  ConfigurationProperties,
  ControllerAdvice,
  CookieValue,
  createAnnotation,
  createApp,
  createParamDecorator,
  Ctx,
  currentRequest,
  EventStream,
  ExceptionHandler,
  GetMapping,
  HttpError,
  Inject,
  Interceptor,
  Offload,
  PathVariable,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestParams,
  RequestPart,
  ResponseEntity,
  RestController,
  Service,
  SignedCookie,
  Value,
  wireFormat,
  type Annotation,
  type Application,
  type AppOptions,
  type Executor,
  type Extension,
  type ExtensionContext,
  type HandlerInterceptor,
  type JoinPoint,
  type MappingOptions,
  type RemoteExecutor,
  type RequestContext,
  type UploadedFile,
  type WebDefinition,
} from 'tymbal';
import { ByteBuf, EmbeddedChannel, LineFrameDecoder, StringCodec, type ChannelHandler } from 'tymbal/http';
import { inspect, type Inspection } from 'tymbal/inspect';
import { nats, type NatsOptions } from 'tymbal/nats';
import { createTestApp, type TestApp, type TestRequestInit } from 'tymbal/testing';
import { z } from 'zod';

const Doubled: Annotation<number> = createAnnotation<number>();
const Agent = createParamDecorator((ctx) => ctx.header('x-agent') ?? 'nobody');
const Order = z.object({ sku: z.string(), count: z.int().default(1), due: z.date() });
const shown: MappingOptions = { returns: z.object({ id: z.number(), label: z.string() }) };

class SoldOut extends Error {}

@Configuration()
class Rates {
  @Bean('rate') rate(): number {
    return 3;
  }
}

@Service()
class Prices {
  constructor(
    @Inject('rate') private readonly rate: number,
    @Value('shop.currency') readonly currency: string,
  ) {}

  @Doubled(2) of(count: number): number {
    return count * this.rate;
  }
}

@Aspect()
class Doubling {
  @Around({ decorator: Doubled }) apply(call: JoinPoint<number>): number {
    return (call.proceed() as number) * call.annotation;
  }
}

@Interceptor()
class Stamp implements HandlerInterceptor {
  before(ctx: RequestContext): void {
    ctx.attributes.set('since', new Date(0));
  }
}

@ControllerAdvice()
class Advice {
  @ExceptionHandler(SoldOut) soldOut(error: SoldOut): ResponseEntity<object> {
    return ResponseEntity.status(409).body({ soldOut: error.message });
  }
}

@RestController('/shop')
class Shop {
  constructor(private readonly prices: Prices) {}

  // It lacks `label` and has more than it declares, which that release let compile.
  @GetMapping('/items/:id', shown) item(@PathVariable('id') id: number, @RequestParam('q') q: string) {
    return { id, secret: q };
  }

  @GetMapping('/price') price(@RequestParams(z.object({ n: z.int() })) { n }: { n: number }, @Agent() agent: string) {
    return `${this.prices.of(n)} ${this.prices.currency} for ${agent} at ${currentRequest()?.path}`;
  }

  @PostMapping('/files') upload(@RequestPart('file', z.file()) file: UploadedFile) {
    return { name: file.name, size: file.size };
  }

  @GetMapping('/events') events(): EventStream {
    return new EventStream(
      (async function* () {
        yield { event: 'tick', data: { n: 1 } };
      })(),
    );
  }

  @PostMapping('/login') login(@Ctx() ctx: RequestContext): void {
    ctx.setCookie('user', 'zoë; 1.5', { signed: true, httpOnly: true });
  }

  @GetMapping('/me') me(@SignedCookie('user') user: string, @CookieValue('theme') theme: string) {
    return { user, theme };
  }

  @Offload('soon') @GetMapping('/teapot') teapot(): never {
    throw new HttpError(418, 'Short and stout');
  }

  @Offload('far')
  @PostMapping('/orders/:shelf', { status: 201 })
  order(
    @PathVariable('shelf') shelf: string,
    @RequestBody(Order) order: z.infer<typeof Order>,
    @RequestHeader('x-note') note: string,
    @Agent() agent: string,
    @Ctx() ctx: RequestContext,
  ) {
    if (order.count > 9) throw new SoldOut(order.sku);
    ctx.setHeader('x-shelf', shelf);
    if (order.count === 0) return Buffer.of(0, 10, 255);
    return { ...order, price: BigInt(this.prices.of(order.count)), note, agent, since: ctx.attributes.get('since') };
  }
}

@ConfigurationProperties('shop', z.object({ currency: z.string() }))
class Properties {
  readonly currency!: string;
}

@Component()
class Unused {
  constructor(@Value('shop.size', z.int().default(1)) readonly size: number) {}
}

export function setting<Schema extends z.ZodType>(app: ExtensionContext, schema: Schema): z.output<Schema> {
  return app.config('shop', schema);
}

export const resultType: z.ZodType | undefined = shown.returns;

interface Message {
  call: string;
  reply: string;
}

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');
let serve: Awaited<ReturnType<ExtensionContext['serveCalls']>>;
/** What takes the place of this process's own call or reply, as if another release had sent it. */
let foreign: Partial<Message> = {};
const messages: Message[] = [];

const soon: Executor = { execute: async (invocation) => invocation.run() };
const far: RemoteExecutor = {
  async send(own, route: WebDefinition) {
    const call = foreign.call ?? base64(wireFormat.encodeCall(own, route.timeout ?? 5000));
    const served = await serve(wireFormat.decodeCall(Buffer.from(call, 'base64')).call).reply;
    const reply = foreign.reply ?? base64(wireFormat.encodeReply(served));
    messages.push({ call, reply });
    return wireFormat.decodeReply(Buffer.from(reply, 'base64'));
  },
};
const executors: Extension = {
  name: 'executors',
  configure: (app) => [app.addExecutor('soon', soon), app.addExecutor('far', far)],
  start: async (app) => void (serve = await app.serveCalls('far')),
};

const broker: NatsOptions = { servers: [], name: 'shop' };
const options = (): AppOptions => ({
  components: [Rates, Prices, Doubling, Stamp, Advice, Shop, Properties, Unused],
  extensions: [executors, nats(broker)],
  config: { args: ['--shop.currency=EUR'] },
  cookieSecret: ['a newer secret, of enough length to pass', 'an older secret, of enough length to pass'],
  cors: { origin: ['https://shop.example'] },
  requestContext: true,
  openapi: true,
  health: true,
  logger: false,
});

function order(count: number): TestRequestInit {
  return { json: { sku: 'A-1', count, due: '2026-01-02T03:04:05Z' }, headers: { 'x-note': 'é', 'x-agent': 'ann' } };
}

async function read(pending: Promise<Response>): Promise<[number, string]> {
  const response = await pending;
  return [response.status, Buffer.from(await response.arrayBuffer()).toString('latin1')];
}

async function checkRoutes(): Promise<void> {
  const app: Application = await createApp(options()).listen(0);
  const get = (path: string, init?: RequestInit) => read(fetch(`${app.url}/shop${path}`, init));
  assert.deepEqual(await get('/items/7?q=x'), [200, '{"id":7}']);
  assert.deepEqual(await get('/price?n=2'), [200, '12 EUR for nobody at /shop/price']);
  assert.equal((await get('/price?n=x'))[0], 400);
  assert.equal((await get('/teapot'))[0], 418);
  assert.match((await get('/events'))[1], /event: tick\ndata: {"n":1}\n\n/);
  const body = new FormData();
  body.set('file', new Blob(['abc']), 'a.txt');
  assert.deepEqual(await get('/files', { method: 'POST', body }), [200, '{"name":"a.txt","size":3}']);
  assert.equal(app.get(Prices).currency, 'EUR');
  await app.close();
}

function checkChannels(): void {
  const upper: ChannelHandler = { channelRead: (ctx, line) => ctx.fireChannelRead(String(line).toUpperCase()) };
  const channel = new EmbeddedChannel(new LineFrameDecoder({ maxLength: 80 }), new StringCodec(), upper);
  channel.writeInbound(Buffer.from('one\ntw'));
  assert.deepEqual([channel.readInbound(), channel.readInbound()], ['ONE', undefined]);
  assert.equal(new ByteBuf().writeInt32(7).readInt32(), 7);
}

async function checkStored(app: TestApp, stored: { cookie: string; messages: Message[] }): Promise<void> {
  const me = await app.fetch('/shop/me', { headers: { cookie: `${stored.cookie}; theme=dark` } });
  assert.deepEqual(await me.json(), { user: 'zoë; 1.5', theme: 'dark' });
  const made =
    '{"sku":"A-1","count":2,"due":"2026-01-02T03:04:05.000Z","price":"12","note":"Ã©","agent":"ann",' +
    '"since":"1970-01-01T00:00:00.000Z"}';
  const answers = [
    [201, made],
    [201, '\x00\n\xff'],
    [409, '{"soldOut":"A-1"}'],
  ];
  assert.equal(stored.messages.length, answers.length);
  for (const [index, { call, reply }] of stored.messages.entries()) {
    for (foreign of [{ call }, { reply }]) {
      assert.deepEqual(await read(app.fetch('/shop/orders/other', order(1))), answers[index]);
    }
  }
}

const [mode, path] = process.argv.slice(2);
if (mode === 'serve') await createApp(options()).listen(0);
else if (mode === 'inspect') {
  process.argv[2] = 'serve';
  const { routes, openApi }: Inspection = await inspect(`${import.meta.url}?again`);
  console.log(routes.length, Object.keys(((await openApi()) as { paths: object }).paths).length);
  process.exit();
} else {
  const app = await createTestApp(options());
  const cookie = (await app.fetch('/shop/login', { method: 'POST' })).headers.getSetCookie()[0]!.split(';')[0]!;
  for (const count of [2, 0, 10]) await read(app.fetch('/shop/orders/top', order(count)));
  if (mode === 'store') console.log(JSON.stringify({ cookie, messages }, null, 2));
  else {
    await checkStored(app, JSON.parse(readFileSync(path!, 'utf8')));
    await checkRoutes();
    checkChannels();
    console.log('works');
  }
  await app.close();
}
