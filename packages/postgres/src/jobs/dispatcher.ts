export interface Lane {
  readonly name: string;
  readonly concurrency: number;
}

/** What a dispatcher works with. */
export interface Work<L extends Lane, Item> {
  /** How many jobs that need a connection may run at a time. */
  readonly share: number;
  needsConnection(lane: L): boolean;
  fetch(lane: L, count: number): Promise<Item[]>;
  /** Never rejects. */
  run(lane: L, item: Item): Promise<void>;
  onFetchFailed(error: unknown): void;
  /** Is given each spell of fetching. */
  track(fetching: Promise<void>): void;
}

/** Decides which queue is fetched from next, and how much. One fetch runs at a time, and the queues take turns. */
export class Dispatcher<L extends Lane, Item> {
  readonly #work: Work<L, Item>;
  readonly #running = new Map<Item, L>();
  /** Those that may have a job due, in the order of their turns. */
  readonly #awake = new Set<L>();
  readonly #waiters = new Set<{ resolve(): void; reject(error: unknown): void }>();
  #ended = 0;
  #isFetching = false;
  #isStopped = false;

  constructor(work: Work<L, Item>) {
    this.#work = work;
  }

  get running(): Item[] {
    return [...this.#running.keys()];
  }

  wake(lanes: Iterable<L>): void {
    for (const lane of lanes) this.#awake.add(lane);
    if (this.#isFetching) return;
    this.#isFetching = true;
    this.#work.track(this.#fetchAll());
  }

  /** Runs jobs until none is running or due. Gives whether there were any, since those may have added others. */
  async pass(lanes: Iterable<L>): Promise<boolean> {
    const before = this.#ended;
    await new Promise<void>((resolve, reject) => {
      this.#waiters.add({ resolve, reject });
      this.wake(lanes);
    });
    return this.#ended > before;
  }

  /** What has been fetched still runs. */
  stop(): void {
    this.#isStopped = true;
  }

  async #fetchAll(): Promise<void> {
    for (let lane = this.#next(); lane !== undefined; lane = this.#next()) {
      const room = this.#roomIn(lane);
      this.#awake.delete(lane);
      try {
        const items = await this.#work.fetch(lane, room);
        if (items.length === room) this.#awake.add(lane);
        for (const item of items) void this.#run(lane, item);
      } catch (error) {
        this.#awake.clear();
        this.#work.onFetchFailed(error);
        for (const { reject } of this.#takeWaiters()) reject(error);
      }
    }
    this.#isFetching = false;
    if (this.#running.size > 0) return;
    for (const { resolve } of this.#takeWaiters()) resolve();
  }

  async #run(lane: L, item: Item): Promise<void> {
    this.#running.set(item, lane);
    await this.#work.run(lane, item);
    this.#running.delete(item);
    this.#ended++;
    this.wake([]);
  }

  #next(): L | undefined {
    return this.#isStopped ? undefined : [...this.#awake].find((lane) => this.#roomIn(lane) > 0);
  }

  #roomIn(lane: L): number {
    const { share, needsConnection } = this.#work;
    const busy = [...this.#running.values()];
    const own = lane.concurrency - busy.filter((other) => other === lane).length;
    return needsConnection(lane) ? Math.min(own, share - busy.filter(needsConnection).length) : own;
  }

  #takeWaiters(): { resolve(): void; reject(error: unknown): void }[] {
    const waiters = [...this.#waiters];
    this.#waiters.clear();
    return waiters;
  }
}
