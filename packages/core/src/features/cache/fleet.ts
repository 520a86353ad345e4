import type { ExtensionSetup } from '../../extension/index.js';
import { processTime, type Evictions } from './evictions.js';
import { CacheRelay } from './relay.js';

/** The other instances, as one thread's memory caches see them. With no relay there are none. */
export class Fleet {
  readonly #app: ExtensionSetup;
  readonly #evictions: () => Evictions;
  readonly #caches = new Set<string>();
  #hasRelay: boolean | undefined;
  #relay: CacheRelay | undefined;
  /** Only the thread that starts the application listens. The others hear from it. */
  #hasStarted = false;
  #listening: Promise<void> | undefined;
  #trustedUntil = -Infinity;

  constructor(app: ExtensionSetup, evictions: () => Evictions) {
    this.#app = app;
    this.#evictions = evictions;
  }

  /** Notes a cache that some method fills. */
  add(cache: string): void {
    this.#caches.add(cache);
    if (!this.#hasStarted) return;
    this.#listen()?.catch((error: unknown) => this.#app.log.error({ err: error }, 'The cache relay cannot listen'));
  }

  async start(): Promise<void> {
    this.#hasStarted = true;
    if (this.#caches.size > 0) await this.#listen();
  }

  /** Whether evictions elsewhere are being heard, so that memory may be used. */
  get isHeard(): boolean {
    if (!this.#exists()) return true;
    const until = this.#hasStarted ? this.#trustedUntil : this.#evictions().trustedUntil(this.#found().name);
    return processTime() < until;
  }

  send(cache: string, key: string | undefined): Promise<void> | undefined {
    return this.#exists() ? this.#found().send(cache, key) : undefined;
  }

  #exists(): boolean {
    return (this.#hasRelay ??= this.#app.lookUp.has(CacheRelay));
  }

  #found(): CacheRelay {
    return (this.#relay ??= this.#app.lookUp.get(CacheRelay) as CacheRelay);
  }

  #listen(): Promise<void> | undefined {
    if (!this.#exists()) return undefined;
    const relay = this.#found();
    return (this.#listening ??= relay.listen({
      evict: (cache, key) => {
        const names = cache === undefined ? this.#caches : [cache];
        for (const name of names) if (this.#caches.has(name)) this.#evictions().spread(name, key);
      },
      trustFor: (time) => {
        this.#trustedUntil = processTime() + time;
        this.#evictions().announceTrust({ relay: relay.name, until: this.#trustedUntil });
      },
    }));
  }
}
