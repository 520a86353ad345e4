import { CamelCasePlugin, PostgresDialect } from 'kysely';
import { Bean, Configuration } from 'tymbal';
import { Database } from 'tymbal/postgres';
import { Conduit } from './database.js';
import { migrate } from './migrations.js';

@Configuration()
export class DatabaseConfiguration {
  /** On this pool, Kysely's queries join the running `@Transactional` method. */
  @Bean(Conduit)
  async conduit({ pool }: Database): Promise<Conduit> {
    const db = new Conduit({ dialect: new PostgresDialect({ pool }), plugins: [new CamelCasePlugin()] });
    await migrate(db);
    return db;
  }
}
