import { createHash } from 'node:crypto';
import { Service, UnitOfWork } from '#core';
import { Connections } from '../connections/connections.js';
import { PostgresHost } from '../host.js';
import { pause } from '../timers.js';

/** Milliseconds between two announcements. What comes meanwhile is sent together. */
const SPACING = 10;

/**
 * Tells the workers of jobs that are due, just after the commit. A NOTIFY inside the transaction, as pg-boss can send it,
 * takes a lock of the whole server until the commit is on disk, so all such commits would take turns. An announcement
 * that is lost costs only the wait for a worker's next poll.
 */
@Service({ name: 'postgresJobAnnouncer', scope: 'singleton' })
export class Announcer {
  /** Each message is a job's name. */
  readonly channel: string;
  readonly #host: PostgresHost;
  readonly #connections: Connections;
  readonly #names = new Set<string>();
  #isSending = false;

  constructor(host: PostgresHost, connections: Connections) {
    this.channel = `tymbal_jobs_${createHash('sha224').update(host.settings.schema).digest('hex').slice(0, 24)}`;
    this.#host = host;
    this.#connections = connections;
  }

  announce(name: string): void {
    const unit = UnitOfWork.current;
    if (unit === undefined) return this.#add(name);
    unit.onEnd((outcome) => outcome !== 'rolled back' && this.#add(name));
  }

  #add(name: string): void {
    this.#names.add(name);
    if (this.#isSending) return;
    this.#isSending = true;
    this.#host.app.waitUntil(this.#send(), 'the announcing of jobs');
  }

  async #send(): Promise<void> {
    while (this.#names.size > 0) {
      const names = [...this.#names];
      this.#names.clear();
      await this.#connections.query('select pg_notify($1, unnest($2::text[]))', [this.channel, names]).catch(() => {});
      await pause(SPACING);
    }
    this.#isSending = false;
  }
}
