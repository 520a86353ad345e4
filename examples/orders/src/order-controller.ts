import { GetMapping, HttpError, PathVariable, PostMapping, RequestBody, RestController, Transactional } from 'tymbal';
import { Idempotent, Jobs } from 'tymbal/postgres';
import { z } from 'zod';
import { Mailer } from './mailer.js';
import { NewOrder, Order, OrderBook } from './order-book.js';

@RestController('/orders')
export class OrderController {
  constructor(
    private readonly orders: OrderBook,
    private readonly jobs: Jobs,
  ) {}

  /** The order, its job and the record of this reply are one commit. */
  @PostMapping('/', { summary: 'Place an order', status: 201, returns: Order })
  // This shop has one customer. With a login, give the user's id, so that nobody gets another's reply.
  @Idempotent({ scope: () => 'the only customer' })
  @Transactional()
  async place(@RequestBody(NewOrder) fields: NewOrder): Promise<Order> {
    const order = await this.orders.add(fields);
    await this.jobs.of(Mailer).confirm(order.id);
    return order;
  }

  @GetMapping('/', { summary: 'List the latest orders', returns: z.array(Order) })
  latest(): Promise<Order[]> {
    return this.orders.latest();
  }

  @GetMapping('/:id', { summary: 'Find an order', returns: Order })
  async find(@PathVariable('id', z.int32()) id: number): Promise<Order> {
    const order = await this.orders.find(id);
    if (order === undefined) throw new HttpError(404, `There is no order ${id}.`);
    return order;
  }
}
