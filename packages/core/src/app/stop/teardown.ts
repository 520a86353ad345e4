import type { Logger } from 'pino';
import { clearTimeout, setTimeout } from '../../base/real-timers.js';

interface Task {
  readonly name: string | (() => string);
  readonly run: () => unknown;
  readonly cut: (() => void) | undefined;
}

/** After the deadline, what is left gets this long in all, so that one hung request does not cost the beans their hooks. */
const GRACE = 1000;
/** Of that, what work that has been cut may take to notice its aborted signal. */
const UNWIND = 50;

/** What has been started, to be undone in reverse: at shutdown, or when a later part of the start fails. */
export class Teardown {
  readonly #tasks: Task[] = [];

  /** A task with `cut` waits for work to end, and `cut` abandons that work when the deadline comes first. */
  add(name: Task['name'], run: Task['run'], cut?: Task['cut']): void {
    this.#tasks.push({ name, run, cut });
  }

  /** Puts another's tasks ahead of these. */
  prepend(other: Teardown): void {
    this.#tasks.push(...other.#tasks.splice(0));
  }

  /** A task that fails or overruns is logged, and the rest still run. Resolves to whether none did. */
  async run(log: Logger, timeout: number): Promise<boolean> {
    let end = performance.now() + timeout;
    let overran = false;
    let failed = false;
    for (let task = this.#tasks.pop(); task !== undefined; task = this.#tasks.pop()) {
      const { name } = task;
      const subject = (): string => (typeof name === 'string' ? name : name());
      try {
        const left = end - performance.now();
        if (await finishesWithin(task.run(), overran && task.cut ? Math.min(left, UNWIND) : left)) continue;
        log.error('The shutdown deadline passed while waiting for %s; it is cut', subject());
        task.cut?.();
        if (!overran) end = performance.now() + GRACE;
        overran = true;
      } catch (error) {
        failed = true;
        log.error({ err: error }, 'Failed to stop %s', subject());
      }
    }
    return !overran && !failed;
  }
}

async function finishesWithin(work: unknown, time: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, Math.max(time, 0), false)));
  try {
    return await Promise.race([Promise.resolve(work).then(() => true), late]);
  } finally {
    clearTimeout(timer);
  }
}
