import { Service } from '#core';
import { PostgresHost } from '../host.js';
import { clearTimeout, setTimeout } from '../timers.js';
import { ReplyTable } from './reply-table.js';

// In milliseconds.
const BETWEEN_SWEEPS = 60_000;
const BETWEEN_BATCHES = 20;

/** Removes expired replies, at the start and then each minute. Requests get the connection between its batches. */
@Service({ name: 'postgresReplySweeper', scope: 'singleton' })
export class ReplySweeper {
  readonly #host: PostgresHost;
  readonly #table: ReplyTable;
  #timer: NodeJS.Timeout | undefined;
  #batch: Promise<void> | undefined;
  #isStopped = false;

  constructor(host: PostgresHost, table: ReplyTable) {
    this.#host = host;
    this.#table = table;
  }

  start(): Promise<void> {
    this.#batch = this.#sweep();
    return this.#batch;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#batch;
  }

  async #sweep(): Promise<void> {
    const hasMore = await this.#table.removeExpired().catch((err: unknown) => {
      this.#host.app.log.warn({ err }, 'Expired replies of @Idempotent could not be removed');
      return false;
    });
    if (this.#isStopped) return;
    this.#timer = setTimeout(() => void this.start(), hasMore ? BETWEEN_BATCHES : BETWEEN_SWEEPS).unref();
  }
}
