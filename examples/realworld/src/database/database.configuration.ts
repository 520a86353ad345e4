import { CamelCasePlugin, PostgresDialect, type Dialect } from 'kysely';
import pg from 'pg';
import { Bean, Configuration, Value } from 'tymbal';
import { Database } from './database.js';
import { embeddedDialect } from './embedded.js';
import { migrate } from './migrations.js';

function serverDialect(url: string): Dialect {
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 10_000 });
  // Unheard, a lost connection would end the process. Its query fails, and the pool opens another.
  pool.on('connect', (client) => client.on('error', () => {}));
  pool.on('error', (error) => process.emitWarning(`An idle database connection was lost: ${error.message}`));
  return new PostgresDialect({ pool });
}

@Configuration()
export class DatabaseConfiguration {
  @Bean(Database, { destroy: 'destroy' })
  async database(@Value('database.folder') folder: string, @Value('database.url') url: string = ''): Promise<Database> {
    const dialect = url ? serverDialect(url) : await embeddedDialect(folder);
    const db = new Database({ dialect, plugins: [new CamelCasePlugin()] });
    try {
      await migrate(db);
    } catch (error) {
      await db.destroy();
      throw error;
    }
    return db;
  }
}
