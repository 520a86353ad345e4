import {
  Component,
  createApp,
  GetMapping,
  HttpError,
  PathVariable,
  PostMapping,
  RequestBody,
  RequestParam,
  RestController,
  Service,
  UseInterceptors,
  type RequestContext,
} from 'tymbal';
import { z } from 'zod';
import { Order } from './schemas.js';
import { host, http2, storedUser, tls, port, products, receipt, resources, token, Users } from './shop.js';

const Message = z.object({ message: z.string() });
const User = z.object({ id: z.int(), name: z.string(), lang: z.string() });
const Receipt = z.object({ count: z.int(), total: z.number(), first: z.string() });
const Account = z.object({ id: z.int(), plan: z.string() });
const Products = z.array(
  z.object({
    id: z.int(),
    name: z.string(),
    description: z.string(),
    price: z.number(),
    available: z.boolean(),
    tags: z.array(z.string()),
  }),
);

@Service()
class UserService extends Users {}

@Component()
class Authenticate {
  before(ctx: RequestContext): void {
    if (ctx.header('authorization') !== token) throw new HttpError(401);
  }
}

@Component()
class Version {
  before(ctx: RequestContext): void {
    ctx.setHeader('x-api-version', '3');
  }
}

export const resourceControllers = resources.map((resource) => {
  @RestController(`/api/${resource}`)
  class ResourceController {
    @GetMapping('/:id')
    find(@PathVariable('id') id: number): object {
      return { id };
    }

    @GetMapping('/:id/history')
    history(@PathVariable('id') id: number): object {
      return { id };
    }
  }
  return ResourceController;
});

@RestController()
export class ShopController {
  constructor(private readonly users: UserService) {}

  @GetMapping('/json', { returns: Message })
  json(): object {
    return { message: 'Hello, World!' };
  }

  @GetMapping('/api/users/:id', { returns: User })
  user(@PathVariable('id', z.int()) id: number, @RequestParam('lang', z.string().min(2)) lang: string): object {
    return this.users.find(id, lang);
  }

  @PostMapping('/api/orders', { returns: Receipt })
  order(@RequestBody(Order) order: z.infer<typeof Order>): object {
    return receipt(order);
  }

  @UseInterceptors(Authenticate, Version)
  @GetMapping('/api/account', { returns: Account })
  async account(): Promise<object> {
    return await this.users.account();
  }

  @GetMapping('/api/products', { returns: Products })
  products(): object {
    return products;
  }

  @GetMapping('/api/stored/:id', { returns: User })
  stored(@PathVariable('id', z.int()) id: number): Promise<object> {
    return storedUser(id);
  }

  @GetMapping('/text')
  text(): string {
    return 'Hello, World!';
  }
}

const app = createApp({ tls, http2 });
if (process.env.HOST_API === 'handler')
  (await import('node:http')).createServer((await app.start()).handler).listen(port, host);
else if (process.env.HOST_API === 'fetch')
  Reflect.get(globalThis, 'Bun').serve({ fetch: (await app.start()).fetch, port, hostname: host });
else await app.listen(port, host);
