import type { Logger } from 'pino';

interface Task {
  readonly name: string;
  readonly run: () => unknown;
}

/** What has been started, to be undone in reverse: at shutdown, or when a later part of the start fails. */
export class Teardown {
  readonly #tasks: Task[] = [];

  add(name: string, run: () => unknown): void {
    this.#tasks.push({ name, run });
  }

  /** A task that fails is logged, and the rest still run. */
  async run(log: Logger): Promise<void> {
    for (let task = this.#tasks.pop(); task !== undefined; task = this.#tasks.pop()) {
      try {
        await task.run();
      } catch (error) {
        log.error({ err: error }, 'Failed to stop %s', task.name);
      }
    }
  }
}
