import type pg from 'pg';
import { isAlive, settled } from '../connections/client-state.js';
import type { Connections } from '../connections/connections.js';
import { pause } from '../timers.js';
import { rolledBack } from './session.js';

/** Changes when the server starts, recovers from a crash or is replaced. After any of those, an id may be given out again. */
const EPOCH =
  "concat(extract(epoch from pg_postmaster_start_time()), ' ', extract(epoch from pg_stat_get_bgwriter_stat_reset_time()))";

// In milliseconds.
const LONGEST_INQUIRY = 2000;
const BETWEEN_QUESTIONS = 20;

export interface Modes {
  readonly isolation: string | undefined;
  readonly readOnly: boolean | undefined;
}

/** How the server can be asked about a transaction later. */
export interface Receipt {
  readonly id: string;
  readonly epoch: string;
}

/** A connection lives within one epoch, so that is asked only once. */
const epochs = new WeakMap<pg.PoolClient, string>();

/** One round trip. A read-only transaction needs no receipt, and on a standby could get none. */
export async function begin(client: pg.PoolClient, { isolation, readOnly }: Modes): Promise<Receipt | undefined> {
  const statement = isolation === undefined ? 'begin' : `begin isolation level ${isolation}`;
  if (readOnly) {
    await client.query(`${statement} read only`);
    return undefined;
  }
  const known = epochs.get(client);
  const answers = await client.query(`${statement}; select txid_current() as id${known ? '' : `, ${EPOCH} as epoch`}`);
  const { id, epoch = known! } = (answers as unknown as pg.QueryResult<Receipt>[])[1]!.rows[0]!;
  if (known === undefined) epochs.set(client, epoch);
  return { id, epoch };
}

/** Releases the connection. It rejects with a `rolledBack` or a server's refusal if nothing was saved, and otherwise only in doubt. */
export async function commit(
  client: pg.PoolClient,
  receipt: Receipt | undefined,
  connections: Connections,
): Promise<void> {
  try {
    // After a failed statement, PostgreSQL answers a commit with a rollback and no error.
    const { command } = await client.query('commit');
    client.release();
    if (command === 'COMMIT') return;
  } catch (error) {
    await settled(client);
    const wasAnswered = isAlive(client);
    client.release();
    if (wasAnswered) throw refused(error);
    const status = receipt === undefined ? 'aborted' : await inquire(receipt, connections);
    if (status === 'committed') return;
    if (status === undefined) throw error;
    throw rolledBack('The connection was lost at the commit, and the transaction was rolled back.', error);
  }
  throw rolledBack('The database answered the commit with a rollback.');
}

const refusals = new WeakSet<object>();

/** The server's own error stays what the caller catches, whatever its code. */
function refused(error: unknown): unknown {
  refusals.add(error as object);
  return error;
}

export function wasRefused(error: unknown): boolean {
  return refusals.has(error as object);
}

/** Asks on another connection what became of a transaction. Undefined if the server cannot say. */
async function inquire({ id, epoch }: Receipt, connections: Connections): Promise<'committed' | 'aborted' | undefined> {
  const question = `select case when ${EPOCH} = $2 then txid_status($1) end as status`;
  for (const end = performance.now() + LONGEST_INQUIRY; performance.now() < end; await pause(BETWEEN_QUESTIONS)) {
    const answer = await connections.query<{ status: string | null }>(question, [id, epoch]).catch(() => undefined);
    const status = answer?.rows[0]!.status;
    if (status === null) return undefined;
    if (status === 'committed' || status === 'aborted') return status;
  }
  return undefined;
}
