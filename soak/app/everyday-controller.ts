import {
  CookieValue,
  GetMapping,
  PathVariable,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestMapping,
  RequestParam,
  RequestParams,
  RestController,
  type Params,
} from 'tymbal';
import { z } from 'zod';

const Order = z.object({
  name: z.string().min(1),
  quantity: z.int().positive(),
  due: z.date().optional(),
  serial: z.bigint().optional(),
  tags: z.array(z.string()).default([]),
});
type Order = z.infer<typeof Order>;

/** Calls of each handler in this process. */
export const calls = { user: 0, file: 0, session: 0, order: 0, later: 0, search: 0, anything: 0 };

/** Routes that bind every part of a request. */
@RestController()
export class EverydayController {
  @GetMapping('/users/:id')
  user(
    @PathVariable('id') id: number,
    @RequestParam('page', z.int().default(1)) page: number,
    @RequestParam('tag', z.array(z.string()).default([])) tags: string[],
    @RequestParam('active', z.boolean().optional()) active: boolean | undefined,
    @RequestParam('since', z.date().optional()) since: Date | undefined,
  ): object {
    calls.user++;
    return { id, page, tags, active, since };
  }

  @GetMapping('/files/*path')
  file(@PathVariable('path') path: string): object {
    calls.file++;
    return { length: path.length };
  }

  @GetMapping('/session', { produces: 'application/json' })
  session(@RequestHeader('x-count') count: number, @CookieValue('session') session: string): object {
    calls.session++;
    return { count, session };
  }

  @PostMapping('/orders')
  order(@RequestBody(Order) order: Order): object {
    calls.order++;
    return { ...order, tags: order.tags.length };
  }

  @PostMapping('/orders/later')
  async later(@RequestBody(Order) order: Order): Promise<object> {
    calls.later++;
    return { quantity: await Promise.resolve(order.quantity) };
  }

  @RequestMapping('/search')
  search(@RequestParams() params: Params): object {
    calls.search++;
    return { names: [...params].length, limit: params.getInteger('limit', 10) };
  }

  @RequestMapping('/anything')
  anything(@RequestBody(z.unknown()) body: unknown): object {
    calls.anything++;
    return { kind: typeof body };
  }
}
