import type { Readable } from 'node:stream';
import {
  CookieValue,
  createAnnotation,
  DeleteMapping,
  GetMapping,
  Interceptor,
  PathVariable,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestMapping,
  RequestParam,
  RequestParams,
  RequestPart,
  RequestStream,
  RestController,
  SecurityScheme,
  UploadedFile,
  UseInterceptors,
  Component,
} from 'tymbal';
import { z } from 'zod';

const Public = createAnnotation();

@SecurityScheme('bearer', { type: 'http', scheme: 'bearer' }, { optional: (route) => Public.has(route) })
@Interceptor({ path: '/admin' })
class TokenGuard {
  before(ctx) {
    return Public.has(ctx.route) || ctx.header('authorization') === 'Bearer sesame';
  }
}

@SecurityScheme('key', { type: 'apiKey', in: 'header', name: 'x-key' })
@Component()
class KeyGuard {
  before() {}
}

const Owner = z.object({ name: z.string(), role: z.string().default('reader') }).meta({ id: 'Owner' });
const Order = z
  .object({ id: z.bigint(), due: z.date(), owner: Owner, tags: z.array(z.string()).readonly() })
  .meta({ id: 'Order' });
const Tree = z
  .object({
    name: z.string(),
    get children() {
      return z.array(Tree);
    },
  })
  .meta({ id: 'Tree' });
const Chain = z.object({
  get next() {
    return Chain.optional();
  },
});
const endless = () =>
  z.object({
    get next() {
      return endless().optional();
    },
  });
const Search = z.object({ q: z.string().describe('Words'), size: z.int().default(10) }).meta({ id: 'Search' });
const Twins = z.object({ a: z.string().meta({ id: 'a/b' }), b: z.int().meta({ id: 'a/b' }) });

@RestController('/shop')
class ShopController {
  @GetMapping('/orders/:id', { returns: Order, summary: 'One order', timeout: 1000 })
  find(id: bigint, @RequestHeader() xTrace: string, @CookieValue('seen', z.date().optional()) _seen, page: number = 1) {
    return { id, due: new Date(0), owner: { name: xTrace, role: `${page}` }, tags: [] };
  }
  @DeleteMapping('/orders/:number', { status: 204 })
  remove(@PathVariable('number', z.int()) _number) {}
  @PostMapping('/orders', { status: 201, returns: Order })
  add(@RequestBody(Order) order) {
    return order;
  }
  @GetMapping('/search')
  search(@RequestParams(Search) _search): string {
    return '';
  }
  @PostMapping('/trees', { returns: Tree })
  tree(@RequestBody(Tree) tree) {
    return tree;
  }
  @PostMapping('/chains', { returns: Twins })
  chain(@RequestBody(Chain) _chain) {}
  @PostMapping('/endless', { returns: z.string().transform(Number) })
  endless(@RequestBody(endless()) _body) {}
  @PostMapping('/photos')
  upload(@RequestPart('photo') _photo: UploadedFile, @RequestParam('caption', z.string().optional()) _caption) {}
  @PostMapping('/login', { consumes: 'application/x-www-form-urlencoded' })
  login(@RequestParam('user', z.string()) _user) {}
  @PostMapping('/raw')
  raw(@RequestStream() _body: Readable) {}
  @GetMapping('/events', { produces: 'text/event-stream', returns: Tree })
  async *events() {}
  @GetMapping('/lines', { returns: Tree })
  async *lines() {}
  @RequestMapping('/files/*name')
  any() {}
  @GetMapping('/files/*name')
  file() {}
}

@RestController('/admin')
class AdminController {
  @GetMapping('/secret')
  secret() {
    return { secret: 42 };
  }
  @Public()
  @GetMapping('/about')
  about() {}
  @UseInterceptors(KeyGuard)
  @GetMapping('/both')
  both() {}
}

export const components = [ShopController, AdminController, TokenGuard, KeyGuard];
