import type { Claim } from './reply-table.js';

export type Refusal = Exclude<Claim, 'claimed'>;

/** Tells the repeats in this process what they are to be answered with. Only the first call counts. */
export type Announce = (refusal: Refusal) => void;

/**
 * Lets one request for each key go to the database. Its repeats need no connection, so they are answered while the first
 * holds the last one, and a storm of them cannot fill the pool.
 */
export class RunningKeys {
  readonly #running = new Map<string, Promise<Refusal>>();

  /** Gives undefined if `attempt` ran and got the key. */
  async run(key: string, attempt: (announce: Announce) => Promise<Refusal | undefined>): Promise<Refusal | undefined> {
    const earlier = this.#running.get(key);
    if (earlier !== undefined) return earlier;
    let announce!: Announce;
    let fail!: (error: unknown) => void;
    const announced = new Promise<Refusal>((resolve, reject) => {
      announce = resolve;
      fail = reject;
    });
    // There may be no repeat to hear of it.
    announced.catch(() => {});
    this.#running.set(key, announced);
    try {
      const refusal = await attempt(announce);
      announce(refusal ?? 'busy');
      return refusal;
    } catch (error) {
      fail(error);
      throw error;
    } finally {
      this.#running.delete(key);
    }
  }
}
