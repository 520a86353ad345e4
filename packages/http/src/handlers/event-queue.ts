import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { raise } from '../channel/raise.js';

/** Runs one channel's tasks one at a time, each after the promise of the last, and pauses reading while many wait. */
export class EventQueue {
  readonly #ctx: ChannelHandlerContext;
  readonly #limit: number;
  readonly #tasks: (() => unknown)[] = [];
  #busy = false;
  /** Once true, the tasks that are left only pass their events on. */
  released = false;

  constructor(ctx: ChannelHandlerContext, limit: number) {
    this.#ctx = ctx;
    this.#limit = limit;
  }

  add(task: () => unknown): void {
    this.#tasks.push(task);
    if (!this.#busy) this.#drain();
    else if (this.#tasks.length >= this.#limit) this.#ctx.channel.pauseReading(this);
  }

  /** Runs what is left at once, so that it stays ahead of input that no longer comes through here. */
  release(): void {
    this.released = true;
    for (const task of this.#tasks.splice(0)) task();
    this.#ctx.channel.resumeReading(this);
  }

  #drain(): void {
    this.#busy = true;
    for (let task = this.#tasks.shift(); task !== undefined; task = this.#tasks.shift()) {
      if (this.#tasks.length <= this.#limit / 2) this.#ctx.channel.resumeReading(this);
      try {
        const result = task();
        if (result instanceof Promise) return this.#drainAfter(result);
      } catch (error) {
        raise(this.#ctx, error);
      }
    }
    this.#busy = false;
  }

  #drainAfter(result: Promise<unknown>): void {
    result.then(
      () => this.#drain(),
      (error) => {
        raise(this.#ctx, error);
        this.#drain();
      },
    );
  }
}
