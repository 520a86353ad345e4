import { Service, Transactional } from 'tymbal';
import { Job } from 'tymbal/postgres';
import { OrderBook } from './order-book.js';

@Service()
export class Mailer {
  constructor(private readonly orders: OrderBook) {}

  /** The row changes exactly once. The mail, for which a line stands in, may be sent again after a crash. */
  @Job('confirm-order', { attempts: 5 })
  @Transactional()
  async confirm(orderId: number): Promise<void> {
    await this.orders.confirm(orderId);
    console.log(`Mail: order ${orderId} is confirmed`);
  }
}
