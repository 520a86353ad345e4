import { inspect } from 'node:util';
import { Service, UnitOfWork } from '#core';
import { PostgresHost } from '../host.js';
import { clearTimeout, pause, setTimeout } from '../timers.js';
import { Database } from '../transactions/database.js';
import { withInnermost } from './advice.js';
import { readArguments } from './arguments.js';
import { waitAfter, type Terms } from './job.js';
import { JobMetrics } from './metrics.js';
import { continueFrom } from './origin.js';
import { FORMAT, Queues, type Claim, type Fetched } from './queues.js';

/** A method of this application that has `@Job`. */
export interface Handler extends Terms {
  /** As `Mailer.confirm`. */
  readonly label: string;
  call(args: unknown[]): unknown;
  /** What `@Transactional` opens around it, which its first run shows. */
  transaction?: 'none' | 'read only' | 'read write';
}

// In milliseconds.
const LONGEST_SETTLING = 10_000;
const BETWEEN_TRIES = 250;

/** Runs one fetched job, and records how that ended. */
@Service({ name: 'postgresJobRunner', scope: 'singleton' })
export class Runner {
  readonly #host: PostgresHost;
  readonly #queues: Queues;
  readonly #database: Database;
  readonly #metrics: JobMetrics;

  constructor(host: PostgresHost, queues: Queues, database: Database, metrics: JobMetrics) {
    this.#host = host;
    this.#queues = queues;
    this.#database = database;
    this.#metrics = metrics;
  }

  /** Rejects only if the end could not be recorded. The job is then taken for one whose instance is gone. */
  async run(handler: Handler, fetched: Fetched, onBegun: () => void): Promise<void> {
    if (fetched.data?.format > FORMAT) return this.#queues.leave(fetched);
    await continueFrom(fetched.data ?? {}, fetched, async (markFailed) => {
      let isCompleted: boolean;
      try {
        isCompleted = await this.#attempt(handler, fetched, onBegun);
      } catch (thrown) {
        const error = thrown instanceof Error ? thrown : new Error(inspect(thrown));
        markFailed(error);
        const wait = waitAfter(fetched.retryCount + 1, handler.delay);
        const isRecorded = await this.#insist(() => this.fail(fetched, error, wait));
        if (!isRecorded)
          this.#host.app.log.warn(
            { err: error },
            'A run of the job %s failed, but the job was already completed or taken over',
            handler.name,
          );
        return;
      }
      isCompleted ||= await this.#insist(() => this.#queues.complete(fetched));
      if (isCompleted) this.#metrics.ended(handler.name, 'completed');
      else this.#host.app.log.warn('A run of the job %s ended after the job was taken over', handler.name);
    });
  }

  /** False if the claim is no longer the job's latest. */
  async fail(claim: Claim, err: Error, wait: number): Promise<boolean> {
    const state = await this.#queues.fail(claim, String(err.message), wait);
    if (state === undefined) return false;
    const { log } = this.#host.app;
    const fields = { err, job: claim.name, jobId: claim.id, attempt: claim.retryCount + 1 };
    if (state === 'retry') log.warn(fields, 'The job %s failed, and will be tried again', claim.name);
    else log.error(fields, 'The job %s failed its last attempt, and is kept among the failed', claim.name);
    this.#metrics.ended(claim.name, state === 'retry' ? 'retried' : 'failed');
    return true;
  }

  /** Gives whether the job's own transaction has completed it. */
  async #attempt(handler: Handler, fetched: Fetched, onBegun: () => void): Promise<boolean> {
    const { name, label, timeout } = handler;
    const args = readArguments(fetched.data.args);
    let overrun: Error | undefined;
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_resolve, reject) => {
      const expire = (): void => reject((overrun = new Error(`The job ${name} took more than ${timeout} ms.`)));
      timer = setTimeout(expire, timeout).unref();
    });
    let completion: UnitOfWork | undefined;
    const around = async (proceed: () => unknown): Promise<unknown> => {
      handler.transaction ??= await this.#currentTransaction();
      onBegun();
      if (overrun !== undefined) throw overrun;
      // Raced here as well, so that an overrun rolls the transaction back and frees its connection.
      const result = await Promise.race([proceed(), deadline]);
      if (handler.transaction !== 'read write') return result;
      if (!(await this.#queues.complete(fetched)))
        throw new Error(`The job ${name} was completed or taken over by another run, so this one is rolled back.`);
      completion = UnitOfWork.current;
      return result;
    };
    try {
      await Promise.race([withInnermost({ name, label, around }, () => handler.call(args)), deadline]);
    } finally {
      clearTimeout(timer);
    }
    return completion?.outcome === 'committed';
  }

  async #currentTransaction(): Promise<NonNullable<Handler['transaction']>> {
    if (this.#database.current === undefined) return 'none';
    const { rows } = await this.#database.query('show transaction_read_only');
    return rows[0]!.transaction_read_only === 'on' ? 'read only' : 'read write';
  }

  /** Outlasts a short loss of the database, which would otherwise have finished work run again. */
  async #insist<Result>(record: () => Promise<Result>): Promise<Result> {
    for (const end = performance.now() + LONGEST_SETTLING; ; await pause(BETWEEN_TRIES)) {
      try {
        return await record();
      } catch (error) {
        if (performance.now() > end || this.#host.app.closing.aborted) throw error;
      }
    }
  }
}
