import { AsyncLocalStorage } from 'node:async_hooks';
import {
  Component,
  ControllerAdvice,
  CookieValue,
  createParamDecorator,
  Ctx,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  HttpError,
  Interceptor,
  Params,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestBody,
  RequestHeader,
  RequestMapping,
  RequestParam,
  RequestParams,
  ResponseEntity,
  RestController,
  Service,
  UseInterceptors,
} from 'tymbal';
import { z } from 'zod';

@Service()
class Greeter {
  greet(name) {
    return `Hello, ${name}`;
  }
}

const user = new AsyncLocalStorage<string>();

@Component()
class Identify {
  before(ctx) {
    delete ctx.headers['x-admin'];
    ctx.setHeader('x-found', user.getStore() ?? 'nobody');
    user.enterWith(ctx.id);
  }
}

class Inherited {
  @GetMapping('/inherited')
  inherited() {
    return this.constructor.name;
  }
}

@RestController('/routes')
class Routes extends Inherited {
  constructor(private greeter: Greeter) {
    super();
  }

  @GetMapping('/items/:id') item(id: string) {
    return { id };
  }
  @GetMapping('/where/:place') where(@Ctx() ctx) {
    const { pathname, search } = new URL(ctx.request.url);
    return [ctx.target, pathname + search];
  }
  @UseInterceptors(Identify) @GetMapping('/identity') identity(
    @Ctx() ctx,
    @RequestHeader('x-admin', z.string().optional()) admin,
  ) {
    return { admin, header: ctx.header('X-Admin') };
  }
  @GetMapping('/items/search') search() {
    return 'search';
  }
  @GetMapping('/items/new/form') form() {
    return 'form';
  }
  @GetMapping('/items/{id}/tags') tags(@PathVariable('id') id: string) {
    return { tagsOf: id };
  }
  @DeleteMapping('/items/:id') remove() {}
  @GetMapping('/files/*rest') file(rest: string) {
    return { rest };
  }
  @GetMapping('/简历') unicode() {
    return 'résumé';
  }
  @GetMapping('/greet') greet(name: string, times: number = 1) {
    return Array(times).fill(this.greeter.greet(name));
  }
  @RequestMapping('/any') any(@Ctx() ctx) {
    return `${ctx.method} ${ctx.path}`;
  }
}

const Search = z.object({ page: z.int().default(1), tags: z.array(z.string()).optional(), on: z.boolean().optional() });
const Order = z.object({ name: z.string().min(1), count: z.int(), due: z.date().optional() });
class Money {
  constructor(readonly cents) {}
  toJSON() {
    return (this.cents / 100).toFixed(2);
  }
}
const CurrentUser = createParamDecorator((ctx) => ctx.attributes.get('user'));

@RestController('/bind')
class Binding {
  @GetMapping('/number/:n') number(@PathVariable('n') n: number) {
    return { n };
  }
  @GetMapping('/object') object(@RequestParams(Search) search) {
    return search;
  }
  @GetMapping('/map') map(@RequestParams() params: Params) {
    return [params.getInteger('n'), params.getString('s')];
  }
  @GetMapping('/head') head(@RequestHeader('x-count') count: number, @CookieValue('who') who: string) {
    return { count, who };
  }
  @PostMapping('/order', { status: 201 }) order(@RequestBody(Order) order) {
    return { ...order, dated: order.due instanceof Date };
  }
  @PostMapping('/form') form(@RequestParam('name') name: string) {
    return { name };
  }
  @PutMapping('/csv', { consumes: 'text/csv', bodyLimit: 16 }) csv(@RequestBody() text: string) {
    return text.split(',');
  }
  @PostMapping('/raw') async raw(@Ctx() ctx) {
    return (await ctx.rawBody()).reverse();
  }
  @PostMapping('/nothing') nothing() {
    return 'ran';
  }
  @GetMapping('/money') money(@RequestParam('cents', z.int().transform((n) => new Money(n))) money) {
    return { price: money, isMoney: money instanceof Money };
  }
}

const User = z.object({ id: z.int(), friends: z.array(z.object({ id: z.int() })) });

@RestController('/results')
class Results {
  @GetMapping('/text') text() {
    return 'héllo <b>';
  }
  @GetMapping('/bytes') bytes() {
    return Buffer.from([0, 255]);
  }
  @GetMapping('/nothing') async nothing() {}
  @GetMapping('/null') null() {
    return null;
  }
  @GetMapping('/special') special() {
    return { big: 2n ** 64n, at: new Date(0), none: null };
  }
  @GetMapping('/status/:status') status(status: number) {
    return new ResponseEntity(status, { ignored: true });
  }
  @GetMapping('/entity') entity() {
    return ResponseEntity.created('/users/é 1', { id: 1 }).header('x-note', 'café');
  }
  @GetMapping('/redirect') redirect(to: string) {
    return ResponseEntity.redirect(to);
  }
  @GetMapping('/header') header(@Ctx() ctx, value: string) {
    ctx.setHeader('x-echo', value);
  }
  @GetMapping('/cookie') cookie(@Ctx() ctx, value: string) {
    ctx.setCookie('echo', value, { httpOnly: true });
  }
  @GetMapping('/framing') framing() {
    return new ResponseEntity(200, 'abc', { 'content-length': 1, 'transfer-encoding': 'chunked' });
  }
  @GetMapping('/filtered', { returns: User }) filtered() {
    return { id: 1, hash: 'secret', friends: [{ id: 2, hash: 'secret' }] };
  }
  @GetMapping('/typed', { produces: ['application/json', 'text/csv'] }) typed(@Ctx() ctx) {
    return ctx.responseType === 'text/csv' ? 'a\n1' : { a: 1 };
  }
  @GetMapping('/cyclic') cyclic() {
    const loop = {};
    loop.self = loop;
    return loop;
  }
  @GetMapping('/logged') logged(@Ctx() ctx) {
    ctx.log.info({ step: 1 }, 'in the handler');
    return ctx.id;
  }
}

class ShopError extends Error {}
class OutOfStock extends ShopError {
  #sku;
  constructor(sku) {
    super('out of stock');
    this.#sku = sku;
  }
  get sku() {
    return this.#sku;
  }
}
class Discontinued extends OutOfStock {}
class Mistranslated extends Error {}

@RestController('/errors')
class Errors {
  @GetMapping('/http') http() {
    throw new HttpError(401, 'Sign in.', { headers: { 'www-authenticate': 'Bearer' } });
  }
  @GetMapping('/secret') async secret(@Ctx() ctx) {
    ctx.setHeader('content-type', 'image/png');
    throw new Error('the password is hunter2');
  }
  @GetMapping('/undefined') async undefined() {
    throw undefined;
  }
  @GetMapping('/shop') shop() {
    throw new ShopError('closed');
  }
  @GetMapping('/discontinued') discontinued() {
    throw new Discontinued('A-1');
  }
  @GetMapping('/mistranslated') mistranslated() {
    throw new Mistranslated();
  }
}

@RestController('/own-errors')
class OwnErrors {
  @GetMapping() fail() {
    throw new OutOfStock('B-2');
  }
  @ExceptionHandler(OutOfStock) own(error, ctx) {
    ctx.setStatus(410);
    return { own: error.sku };
  }
}

@ControllerAdvice()
class Advice {
  @ExceptionHandler(ShopError) shop(error) {
    throw new HttpError(422, error.message);
  }
  @ExceptionHandler(OutOfStock) async stock(error) {
    return new ResponseEntity(409, { sku: error.sku });
  }
  @ExceptionHandler(Mistranslated) broken() {
    throw new Mistranslated('again');
  }
}

/** What the interceptors have seen. They always run on the thread that serves the port. */
export const trace = [];

function tracing(name) {
  return class {
    before(ctx) {
      trace.push(`${name}.before`);
      if (ctx.header('x-answer') === name) return new ResponseEntity(202, `${name} answered`);
      if (ctx.header('x-throw') === name) throw new HttpError(403);
    }
    async after() {
      trace.push(`${name}.after`);
    }
    complete(ctx, error) {
      trace.push(`${name}.complete ${ctx.status} ${error?.name ?? 'ok'}`);
    }
  };
}

@Interceptor({ path: '/chain', order: 2 })
class Inner extends tracing('inner') {}
@Interceptor({ path: '/chain', order: 2 })
class Tied extends tracing('tied') {}
@Interceptor({ path: '/chain', order: -1 })
class Outer extends tracing('outer') {}

@Interceptor({ path: ['/admin', '/docs/private/*'] })
class Guard {
  async before(ctx) {
    if (ctx.header('authorization') !== 'open sesame') return false;
    ctx.attributes.set('user', { name: 'root' });
    ctx.attributes.set('connection', new Greeter());
  }
}

@Component()
class Envelope {
  before(ctx) {
    ctx.setCookie('first', '1');
    ctx.setHeader('vary', 'Origin');
  }
  after(ctx, result) {
    return { data: result, note: ctx.attributes.get('note') };
  }
}

@RestController()
class Guarded {
  @GetMapping('/chain') chain(fail: boolean = false) {
    if (fail) throw new RangeError('no');
    return 'done';
  }
  @GetMapping('/admin') admin(@CurrentUser() user, @Ctx() ctx) {
    return [user.name, ctx.attributes.get('user').name];
  }
  @GetMapping('/administrators') open() {
    return 'open';
  }
  @GetMapping('/docs/:shelf/*rest') docs(shelf: string) {
    return shelf;
  }

  @UseInterceptors(Envelope)
  @GetMapping('/wrapped', { returns: z.object({ price: z.string() }) })
  wrapped(@Ctx() ctx) {
    ctx.attributes.set('note', 'from the handler');
    ctx.setCookie('second', '2');
    return new ResponseEntity(
      201,
      { price: new Money(150), cost: 1 },
      { vary: 'Accept-Language, origin', 'set-cookie': 'third=3' },
    );
  }
}

export const components = [
  Identify,
  Greeter,
  Routes,
  Binding,
  Results,
  Errors,
  OwnErrors,
  Advice,
  Inner,
  Tied,
  Outer,
  Guard,
  Guarded,
];
