export type State = 'closed' | 'open' | 'half-open';

/** What a call showed of the other side. One that was given up by its client showed nothing. */
export type Verdict = 'works' | 'fails' | 'nothing';

export interface BreakerSettings {
  readonly failures: number;
  readonly openFor: number;
}

/**
 * A breaker's states. It has no timer: whatever came before, a call is let through at most `openFor` after the last
 * failure or trial. It is not cockatiel's, which waits for a trial without limit, and must count every call as one kind
 * or the other.
 */
export class Breaker {
  readonly #settings: BreakerSettings;
  readonly #onChange: (from: State, to: State) => void;
  #state: State = 'closed';
  #failuresInARow = 0;
  /** Grows when it opens and when it closes. A call speaks only for the period in which it began. */
  #period = 0;
  #lastTrial = 0;
  /** When it opened, or let the last trial through. */
  #restingSince = -Infinity;

  constructor(settings: BreakerSettings, onChange: (from: State, to: State) => void) {
    this.#settings = settings;
    this.#onChange = onChange;
  }

  /** Milliseconds until a call is let through. */
  get wait(): number {
    const rested = Date.now() - this.#restingSince;
    // A clock that was set back must not prolong the rest.
    if (this.#state === 'closed' || rested < 0) return 0;
    return Math.max(0, this.#settings.openFor - rested);
  }

  /** Lets a call through when `wait` is 0, and gives the function that takes its verdict. */
  admit(): (verdict: Verdict) => void {
    const period = this.#period;
    const judge = this.#state === 'closed' ? (verdict: Verdict) => this.#count(verdict) : this.#beginTrial();
    return (verdict) => {
      if (period === this.#period) judge(verdict);
    };
  }

  #count(verdict: Verdict): void {
    if (verdict === 'nothing') return;
    this.#failuresInARow = verdict === 'fails' ? this.#failuresInARow + 1 : 0;
    if (this.#failuresInARow < this.#settings.failures) return;
    this.#period++;
    this.#open();
  }

  #beginTrial(): (verdict: Verdict) => void {
    const trial = ++this.#lastTrial;
    this.#restingSince = Date.now();
    this.#become('half-open');
    return (verdict) => {
      // Any trial's success counts, or a method that is slower than `openFor` could never close it.
      if (verdict === 'works') return this.#close();
      if (trial !== this.#lastTrial) return;
      if (verdict === 'fails') this.#open();
      else this.#restingSince = -Infinity;
    };
  }

  #open(): void {
    this.#restingSince = Date.now();
    this.#become('open');
  }

  #close(): void {
    this.#period++;
    this.#failuresInARow = 0;
    this.#become('closed');
  }

  #become(state: State): void {
    const from = this.#state;
    this.#state = state;
    if (from !== state) this.#onChange(from, state);
  }
}
