const UNNAMED = 'the work of transactions and listeners';

/** The work that extensions have asked the shutdown to wait for. */
export class PendingWork {
  readonly #names = new Map<Promise<unknown>, string>();

  /** What is still running, for the log. */
  get name(): string {
    return [...new Set(this.#names.values())].join(' and ');
  }

  add(work: Promise<unknown>, name = UNNAMED): void {
    const forget = (): unknown => this.#names.delete(work);
    this.#names.set(work, name);
    work.then(forget, forget);
  }

  /** Also waits for what that work adds. */
  async idle(): Promise<void> {
    while (this.#names.size > 0) await Promise.allSettled(this.#names.keys());
  }
}
