import type pg from 'pg';

/** What `pg` knows of a connection, and its types leave out. */
interface Inner {
  readonly readyForQuery: boolean;
  readonly _queryable: boolean;
  getTransactionStatus(): 'I' | 'T' | 'E' | null;
}

/** Idle, in a transaction, or in one that has failed, as of the last statement that is `settled`. */
export function statusOf(client: pg.PoolClient): string | null {
  return (client as unknown as Inner).getTransactionStatus();
}

export function isAlive(client: pg.PoolClient): boolean {
  return (client as unknown as Inner)._queryable;
}

export function isSettled(client: pg.PoolClient): boolean {
  return (client as unknown as Inner).readyForQuery || !isAlive(client);
}

/** `pg` reports a statement's error before the server has said what state that leaves the connection in. */
export function settled(client: pg.PoolClient): Promise<void> {
  if (isSettled(client)) return Promise.resolve();
  const events = ['drain', 'error', 'end'] as const;
  return new Promise((resolve) => {
    const done = (): void => {
      for (const event of events) client.off(event, done);
      resolve();
    };
    for (const event of events) client.on(event, done);
  });
}
