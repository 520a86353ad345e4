import { EventEmitter } from 'node:events';
import type pg from 'pg';
import { controlOf, type Control } from './control.js';
import type { Savepoint, Session } from './session.js';

type Callback = (error: unknown, result?: unknown) => void;

/** A savepoint as the borrower knows it. Its own transaction has no name. */
interface Level {
  readonly name: string | undefined;
  readonly savepoint: Savepoint;
}

/**
 * What `db.pool` gives inside a transaction: that transaction's connection, as far as a library uses one. A transaction that
 * the library opens on it is a savepoint, and releasing it leaves the connection with its owner.
 */
export class BorrowedClient extends EventEmitter {
  readonly escapeIdentifier: pg.ClientBase['escapeIdentifier'];
  readonly escapeLiteral: pg.ClientBase['escapeLiteral'];
  readonly #session: Session;
  readonly #noteUse: () => unknown;
  readonly #levels: Level[] = [];
  #hasBegun = false;

  /** `noteUse` throws in work that has outlived its part of the transaction. */
  constructor(session: Session, noteUse: () => unknown, driver: typeof pg) {
    super();
    this.#session = session;
    this.#noteUse = noteUse;
    this.escapeIdentifier = driver.escapeIdentifier;
    this.escapeLiteral = driver.escapeLiteral;
  }

  query(...args: unknown[]): Promise<unknown> | undefined {
    const [query] = args;
    if (typeof (query as pg.Submittable | undefined)?.submit === 'function')
      throw new Error('A cursor or a stream cannot share the connection of @Transactional. Read the rows in pages.');
    const callback = typeof args.at(-1) === 'function' ? (args.pop() as Callback) : undefined;
    const outcome = this.send(query as string | pg.QueryConfig, args[1] as unknown[] | undefined);
    if (callback === undefined) return outcome;
    outcome.then((result) => callback(undefined, result), callback);
    return undefined;
  }

  send(query: string | pg.QueryConfig, values?: readonly unknown[]): Promise<pg.QueryResult> {
    try {
      const control = controlOf(typeof query === 'string' ? query : (query.text ?? ''));
      this.#hasBegun ||= control?.kind === 'begin';
      // A library that cleans up after a failure must get through.
      if (control?.kind !== 'rollback' && control?.kind !== 'rollback to') this.#noteUse();
      if (control === undefined) return this.#session.send(this, (client) => client.query(query, values as unknown[]));
      const command = control.kind.split(' ')[0]!.toUpperCase();
      return this.#control(control).then(() => ({ command, rowCount: null, oid: 0, rows: [], fields: [] }));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** As on a real connection, a transaction that is left open is rolled back. */
  readonly release = (): void => {
    const outermost = this.#levels.splice(0).find(({ name }) => name === undefined);
    if (outermost !== undefined) this.#session.undo(outermost.savepoint).catch(() => {});
  };

  async #control(control: Control): Promise<void> {
    if (control.kind === 'begin') return this.#begin(control.isolation, control.isReadOnly);
    if (control.kind === 'savepoint') return this.#open(control.name);
    const name = 'name' in control ? control.name : undefined;
    const at = this.#levels.findLastIndex((level) => level.name === name);
    // A library rolls back after a BEGIN or a COMMIT that failed.
    if (at === -1 && control.kind === 'rollback' && this.#hasBegun) return;
    if (at === -1 && name !== undefined) throw new Error(`This connection has no savepoint "${name}".`);
    if (at === -1)
      throw new Error(
        `${control.kind.toUpperCase()} cannot end the transaction of @Transactional. Its method does, by returning or throwing.`,
      );

    const [level, ...inner] = this.#levels.splice(at);
    for (const { savepoint } of inner) savepoint.isEnded = true;
    if (control.kind === 'commit' || control.kind === 'release') return this.#keep(level!);
    await this.#session.undo(level!.savepoint);
    if (control.kind === 'rollback to') await this.#reopen(name);
  }

  async #begin(isolation: string | undefined, isReadOnly: boolean): Promise<void> {
    if (isolation !== undefined && isolation !== (this.#session.isolation ?? 'read committed'))
      throw new Error(`An inner transaction needs the isolation "${isolation}", which @Transactional did not ask for.`);
    await this.#open(undefined);
    if (isReadOnly) await this.#session.send(this, (client) => client.query('set transaction read only'));
  }

  async #open(name: string | undefined): Promise<void> {
    const { savepoint, made } = this.#session.savepoint(this);
    await made;
    this.#levels.push({ name, savepoint });
  }

  async #keep({ name, savepoint }: Level): Promise<void> {
    try {
      await this.#session.keep(savepoint);
    } catch (error) {
      // The library's next statement is a rollback to it.
      if (name !== undefined) await this.#reopen(name);
      throw error;
    }
  }

  /** In SQL a savepoint outlives a rollback to it, and most libraries never release it then. */
  async #reopen(name: string | undefined): Promise<void> {
    await this.#open(name);
    this.#levels.at(-1)!.savepoint.isOptional = true;
  }
}
