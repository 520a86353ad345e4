import { Database, postgres } from 'tymbal/postgres';
import { createTestApp } from 'tymbal/testing';
import { recordLogs } from '../support/serve.fixture.js';

let schemas = 0;

/**
 * Starts applications on one kind of database: a server if there is a `url`, and else the embedded one. Each suite in this
 * folder is a function of a backend, so that `npm test` runs it embedded, and the external suite on PostgreSQL.
 */
export function backendOf(url?) {
  return {
    url,
    isEmbedded: url === undefined,
    /** A name for our own tables that no other application of this process has. */
    freshSchema: () => `test_${process.pid}_${++schemas}`,
    /** `t` is a test, or `{ after }`. `settings` are the options of postgres(). An embedded database takes a second or two to make. */
    async start(t, { settings = {}, extensions = [], ...options } = {}) {
      const { logs, logger } = recordLogs();
      const own = postgres({ url, schema: this.freshSchema(), ...settings });
      const app = await createTestApp({
        components: [],
        logger,
        config: { env: {} },
        ...options,
        extensions: [own, ...extensions],
      });
      t.after(() => app.close());
      return { app, logs, db: app.get(Database) };
    },
  };
}
