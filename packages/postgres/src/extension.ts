import { defineStarter, type Extension, type ExtensionContext, type ExtensionSetup } from '#core';
import { Connections } from './connections/connections.js';
import { Notifications } from './connections/notifications.js';
import { PostgresHost } from './host.js';
import { parts } from './parts.js';
import { peer } from './peers.js';
import { readSettings, type PostgresOptions } from './settings.js';
import { Tables } from './tables.js';
import { Database } from './transactions/database.js';
import { Transactions } from './transactions/transactions.js';

const NOT_ON_THREADS =
  'is the embedded database, which only the main thread can open. Set DATABASE_URL to use a server';

async function configure(app: ExtensionSetup): Promise<void> {
  const settings = readSettings(app);
  const { default: driver } = await peer(import('pg'), 'pg', 'postgres()');
  const mainThreadOnly = settings.location.kind !== 'server' && NOT_ON_THREADS;
  app.addBean(PostgresHost, new PostgresHost(app, settings, driver), { mainThreadOnly });
  for (const part of parts) await part.configure?.(app);
}

function inTurn(
  hook: 'start' | 'listening' | 'work' | 'drain' | 'stop',
  order = parts,
): (app: ExtensionContext) => Promise<void> {
  return async (app) => {
    for (const part of order) await part[hook]?.(app);
  };
}

const starter = defineStarter<PostgresOptions>({
  name: 'postgres',
  components: [
    Connections,
    Notifications,
    Tables,
    Database,
    Transactions,
    ...parts.flatMap(({ components }) => components),
  ],
  configure,
  start: inTurn('start'),
  listening: inTurn('listening'),
  work: inTurn('work'),
  drain: inTurn('drain', parts.toReversed()),
  stop: inTurn('stop', parts.toReversed()),
  ready: (_signal, app) => app.get(Connections).check(),
});

/**
 * Gives the application a PostgreSQL database: `Database`, `@Transactional`, `@Job` and `@Idempotent`. It uses the server
 * in `url` or `DATABASE_URL`, and without one an embedded database.
 *
 * @example await createApp({ extensions: [postgres()] }).listen();
 */
export function postgres(options?: PostgresOptions): Extension {
  return starter(options);
}
