import type pg from 'pg';

type Callback = (error: unknown, ...results: unknown[]) => void;

export interface PoolParts {
  connect(): Promise<pg.PoolClient>;
  query(query: string | pg.QueryConfig, values?: unknown[]): Promise<unknown>;
}

/** A real `pg.Pool`, since libraries test for that, which has no connections of its own. */
export function joiningPool(driver: typeof pg, parts: PoolParts): pg.Pool {
  const members = {
    connect(callback?: Callback) {
      const client = parts.connect();
      if (callback === undefined) return client;
      client.then(
        (given) => callback(undefined, given, given.release),
        (error) => callback(error, undefined, () => {}),
      );
      return undefined;
    },
    query(...args: unknown[]) {
      const callback = typeof args.at(-1) === 'function' ? (args.pop() as Callback) : undefined;
      const result = parts.query(args[0] as string, args[1] as unknown[] | undefined);
      if (callback === undefined) return result;
      result.then((given) => callback(undefined, given), callback);
      return undefined;
    },
    // The application closes the connections, after the last bean that may need them.
    end(callback?: () => void) {
      callback?.();
      return Promise.resolve();
    },
  };
  return Object.assign(new driver.Pool(), members);
}
