import type pg from 'pg';
import { isAlive, settled, statusOf } from '../connections/client-state.js';

/** One savepoint of a session. */
export interface Savepoint {
  readonly name: string;
  /** The borrowed connection that made it. Undefined for a `nested` call's, whose neighbours the core watches. */
  readonly owner: object | undefined;
  /** Whether anybody else has sent a statement since. */
  isShared: boolean;
  isEnded: boolean;
  /** Whether its owner may leave it open. */
  isOptional?: boolean;
}

export type Statement<Result> = (client: pg.PoolClient) => Promise<Result>;

/** An error that says, in the server's own code for it, that nothing was saved. */
export function rolledBack(message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), { code: '25P02' });
}

const FAILED_INSIDE =
  'a statement failed inside it, and its error was caught. Give a part that may fail a `nested` transaction.';

/** One transaction's connection. Statements take turns on it, and none is sent once the transaction has begun to end. */
export class Session {
  readonly isolation: string | undefined;
  readonly #client: pg.PoolClient;
  readonly #savepoints: Savepoint[] = [];
  #named = 0;
  #unanswered = 0;
  #last: Promise<unknown> | undefined;
  #isOpen = true;
  /** The error that has left the transaction unable to go on, until a savepoint's rollback mends that. */
  #failure: unknown;
  #doom: Error | undefined;

  constructor(client: pg.PoolClient, isolation: string | undefined) {
    this.#client = client;
    this.isolation = isolation;
  }

  send<Result>(sender: object | undefined, statement: Statement<Result>): Promise<Result> {
    if (!this.#isOpen) return Promise.reject(new Error('The transaction has finished. Await this query inside it.'));
    for (const savepoint of this.#savepoints) savepoint.isShared ||= savepoint.owner !== sender;
    return this.#inTurn(() => this.#execute(statement));
  }

  /** Takes its place in the order at once. `made` says whether the server accepted it. */
  savepoint(owner: object | undefined): { readonly savepoint: Savepoint; readonly made: Promise<unknown> } {
    const savepoint: Savepoint = { name: `tymbal_${++this.#named}`, owner, isShared: false, isEnded: false };
    const made = this.send(owner, (client) => client.query(`savepoint ${savepoint.name}`));
    this.#savepoints.push(savepoint);
    made.catch(() => this.#forget(savepoint));
    return { savepoint, made };
  }

  /** Keeps a savepoint's work. If one of its statements has failed, it is rolled back, and this rejects. */
  async keep(savepoint: Savepoint): Promise<void> {
    await this.#idle();
    if (this.#failure === undefined) return this.#release(savepoint);
    const error = rolledBack(`The savepoint was rolled back, because ${FAILED_INSIDE}`, this.#failure);
    await this.undo(savepoint);
    throw error;
  }

  /** Rolls back to a savepoint. Where that would take somebody else's work with it, the whole transaction fails instead. */
  async undo(savepoint: Savepoint): Promise<void> {
    const at = this.#savepoints.indexOf(savepoint);
    if (!this.#isOpen || at === -1) return;
    const undone = this.#savepoints.splice(at);
    const isBeside = undone.some((other) => isUnfinished(other) && other.owner !== savepoint.owner);
    if (isBeside || (savepoint.owner !== undefined && savepoint.isShared)) {
      this.#doom ??= rolledBack(
        'The transaction was rolled back, because an inner one failed while other queries ran beside it on the same ' +
          'connection. Await one before the other begins, and query through the inner transaction while it is open.',
      );
    }
    const text = `rollback to ${savepoint.name}; release ${savepoint.name}`;
    await this.#inTurn(async () => {
      await this.#execute((client) => client.query(text));
      this.#failure = undefined;
    });
  }

  /** Lets no more statements in, and waits for those under way. Gives the reason why it must not commit, if there is one. */
  async finish(): Promise<Error | undefined> {
    this.#isOpen = false;
    if (this.#unanswered > 0) await this.#idle();
    if (this.#doom !== undefined) return this.#doom;
    if (this.#failure !== undefined)
      return rolledBack(`The transaction was rolled back, because ${FAILED_INSIDE}`, this.#failure);
    if (!this.#savepoints.some(isUnfinished)) return undefined;
    return rolledBack('The transaction was rolled back, because an inner one was still open. Await it.');
  }

  /** RELEASE would also end the savepoints after it, so one that is not the last stays until they have ended. */
  async #release(savepoint: Savepoint): Promise<void> {
    savepoint.isEnded = true;
    const firstEnded = this.#savepoints.findLastIndex(({ isEnded }) => !isEnded) + 1;
    const [released] = this.#savepoints.splice(firstEnded);
    if (released === undefined || !this.#isOpen) return;
    await this.#inTurn(() => this.#execute((client) => client.query(`release ${released.name}`)));
  }

  #forget(savepoint: Savepoint): void {
    const at = this.#savepoints.indexOf(savepoint);
    if (at !== -1) this.#savepoints.splice(at, 1);
  }

  async #execute<Result>(statement: Statement<Result>): Promise<Result> {
    let result: Result;
    try {
      result = await statement(this.#client);
    } catch (error) {
      await settled(this.#client);
      // An error of the driver's, such as a value that it cannot send, may leave the transaction whole.
      if (statusOf(this.#client) !== 'T' || !isAlive(this.#client)) this.#failure ??= error;
      if (statusOf(this.#client) === 'I') this.#endedByText();
      throw error;
    }
    if (statusOf(this.#client) === 'I') throw this.#endedByText();
    return result;
  }

  /** What came before has been committed or rolled back, and nothing more may run outside the transaction. */
  #endedByText(): Error {
    this.#isOpen = false;
    this.#doom = new Error(
      'A query ended the transaction of @Transactional by itself, so part of it may have been saved.',
    );
    return this.#doom;
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const guarded = (): Promise<Result> => (statusOf(this.#client) === 'I' ? Promise.reject(this.#doom) : work());
    const outcome = this.#unanswered++ === 0 ? guarded() : this.#last!.then(guarded);
    const answered = (): void => void this.#unanswered--;
    this.#last = outcome.then(answered, answered);
    return outcome;
  }

  async #idle(): Promise<void> {
    await this.#last;
  }
}

function isUnfinished({ isEnded, isOptional }: Savepoint): boolean {
  return !isEnded && !isOptional;
}
