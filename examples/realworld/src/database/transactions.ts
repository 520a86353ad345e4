import { sql, type Kysely } from 'kysely';
import { Service, TransactionManager } from 'tymbal';
import { Database, type Tables } from './database.js';

@Service()
export class Transactions extends TransactionManager<Kysely<Tables>> {
  constructor(private readonly database: Database) {
    super();
  }

  /** The running transaction, or else the database itself. */
  get db(): Kysely<Tables> {
    return this.current ?? this.database;
  }

  protected begin<R>(work: (transaction: Kysely<Tables>) => Promise<R>): Promise<R> {
    return this.database.transaction().execute(async (transaction) => {
      const result = await work(transaction);
      // After a failed statement, PostgreSQL turns the commit into a rollback and reports no error. This reports one.
      await sql`select 1`.execute(transaction);
      return result;
    });
  }
}
