// One instance of a shop. Its tables have no unique key, so that work done twice would show.
import { createApp, PostMapping, RequestBody, RestController, Service, Transactional } from 'tymbal';
import { Database, Idempotent, Job, Jobs, postgres } from 'tymbal/postgres';
import { z } from 'zod';

@Service()
export class Mailer {
  constructor(readonly db: Database) {}

  @Job('confirm-order', { attempts: 50, delay: 1000, concurrency: 8 })
  @Transactional()
  async confirm(orderId: number) {
    await this.db.query('insert into confirmations values ($1)', [orderId]);
  }
}

@RestController('/orders')
export class Orders {
  constructor(
    readonly db: Database,
    readonly jobs: Jobs,
  ) {}

  @PostMapping('/', { status: 201 })
  @Idempotent({ scope: () => 'shop' })
  @Transactional()
  async place(@RequestBody(z.object({ number: z.int(), fails: z.boolean() })) order) {
    const { rows } = await this.db.query('insert into orders (number) values ($1) returning id', [order.number]);
    await this.jobs.of(Mailer).confirm(rows[0].id);
    if (order.fails) throw new Error('It fails after its writes');
    return rows[0];
  }
}

await createApp({ extensions: [postgres({ connections: 16 })] }).listen();
