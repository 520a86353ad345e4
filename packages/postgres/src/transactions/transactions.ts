import { Service, Transactional } from '#core';
import { Database } from './database.js';

/** Opens transactions for this package's own work. A user's `@Transactional` method inside one joins it. */
@Service({ name: 'postgresTransactions', scope: 'singleton' })
export class Transactions {
  @Transactional({ manager: Database })
  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    return work();
  }
}
