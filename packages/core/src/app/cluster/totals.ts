import type { ClusterTotals } from '../../extension/extension.js';
import type { Child } from './child.js';
import type { Figures } from './messages.js';
import { ignore } from '../../base/errors/ignore.js';

/** A process that takes longer to answer is counted with its previous figures. */
const PATIENCE = 1000;

/** Sums the figures of the processes, and keeps those of the ones that have ended so that no count falls. */
export class Totals {
  readonly #kinds: ReadonlyMap<string, ClusterTotals<unknown>>;
  readonly #latest = new Map<Child, Figures>();
  readonly #asked = new Map<Child, { readonly answered: Promise<void>; readonly done: () => void }>();
  readonly #retired = new Map<string, unknown[]>();

  /** The primary runs the same program, so its own extensions say how to sum. */
  constructor(kinds: ReadonlyMap<string, ClusterTotals<unknown>>) {
    this.#kinds = kinds;
  }

  record(child: Child, figures: Figures): void {
    this.#latest.set(child, { ...this.#latest.get(child), ...figures });
    this.#asked.get(child)?.done();
    this.#asked.delete(child);
  }

  retire(child: Child): void {
    this.record(child, {});
    const last = this.#latest.get(child)!;
    this.#latest.delete(child);
    for (const [name, kind] of this.#kinds)
      if (last[name] !== undefined) void this.#keep(name, kind, last[name]).catch(ignore);
  }

  async sum(name: string, children: readonly Child[]): Promise<unknown> {
    const kind = this.#kinds.get(name);
    if (kind === undefined) throw new Error(`The primary was started without ${name}. Restart it too.`);
    await Promise.all(children.map((child) => this.#ask(child)));
    const live = [...this.#latest.values()].map((figures) => figures[name]).filter((part) => part !== undefined);
    return kind.sum([...live, ...(this.#retired.get(name) ?? [])]);
  }

  #ask(child: Child): Promise<void> {
    if (!this.#asked.has(child)) {
      let done!: () => void;
      const answered = new Promise<void>((resolve) => setTimeout((done = resolve), PATIENCE).unref());
      this.#asked.set(child, { answered, done });
      child.send({ tymbal: 'measure' });
    }
    return this.#asked.get(child)!.answered;
  }

  /** Figures that cannot be summed are kept as they are, and the next sum reports why. */
  async #keep(name: string, kind: ClusterTotals<unknown>, last: unknown): Promise<void> {
    const parts = [...(this.#retired.get(name) ?? []), kind.lasting(last)];
    this.#retired.set(name, parts);
    const merged = await kind.sum(parts);
    if (this.#retired.get(name) === parts) this.#retired.set(name, [merged]);
  }
}
