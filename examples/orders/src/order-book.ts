import { PostConstruct, Service } from 'tymbal';
import { Database } from 'tymbal/postgres';
import { z } from 'zod';

export const NewOrder = z.object({ sku: z.string().regex(/^[\w-]{1,40}$/), quantity: z.int().min(1).max(1000) });
export type NewOrder = z.infer<typeof NewOrder>;

export const Order = NewOrder.extend({ id: z.int(), status: z.enum(['placed', 'confirmed']) });
export type Order = z.infer<typeof Order>;

/** Each query joins its caller's transaction, if there is one. */
@Service()
export class OrderBook {
  constructor(private readonly db: Database) {}

  @PostConstruct()
  async createTable(): Promise<void> {
    // Statements that are sent together are one transaction, so the lock makes instances take turns.
    await this.db.query(`
      select pg_advisory_xact_lock(hashtext('orders'));
      create table if not exists orders (
        id integer generated always as identity primary key,
        sku text not null,
        quantity integer not null,
        status text not null default 'placed'
      )`);
  }

  async add({ sku, quantity }: NewOrder): Promise<Order> {
    const insert = 'insert into orders (sku, quantity) values ($1, $2) returning *';
    const { rows } = await this.db.query<Order>(insert, [sku, quantity]);
    return rows[0]!;
  }

  async confirm(id: number): Promise<void> {
    await this.db.query("update orders set status = 'confirmed' where id = $1", [id]);
  }

  async find(id: number): Promise<Order | undefined> {
    const { rows } = await this.db.query<Order>('select * from orders where id = $1', [id]);
    return rows[0];
  }

  async latest(): Promise<Order[]> {
    const { rows } = await this.db.query<Order>('select * from orders order by id desc limit 100');
    return rows;
  }
}
