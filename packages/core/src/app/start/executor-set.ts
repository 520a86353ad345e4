import type { Diagnostics } from '../../base/errors/startup-error.js';
import { isRemote, type Executor, type RemoteExecutor } from '../../offload/executor.js';
import { POOL } from '../../offload/offload.js';
import { methodName } from '../../base/metadata/annotations.js';
import { checkRemoteRoute } from '../../offload/remote/offload-checks.js';
import { type WebDefinition, EVENT_LOOP } from '../../web/routing/web-definition.js';

/** An application's executors by name. The event loop is the absence of one: its routes call their methods directly. */
export class ExecutorSet {
  readonly #executors = new Map<string, Executor | RemoteExecutor>();
  readonly #started: (Executor | RemoteExecutor)[] = [];

  get byName(): ReadonlyMap<string, Executor | RemoteExecutor> {
    return this.#executors;
  }

  /** Those whose routes the pool's threads can run: the pool itself, and those that have it serve their calls. */
  get pooled(): string[] {
    const served = [...this.#executors].filter(([, executor]) => isRemote(executor) && executor.servesOnPool);
    return [POOL, ...served.map(([name]) => name)];
  }

  add(name: string, executor: Executor | RemoteExecutor): void {
    this.#executors.set(name, executor);
  }

  has(name: string): boolean {
    return name === EVENT_LOOP || this.#executors.has(name);
  }

  of(route: WebDefinition): Executor | RemoteExecutor | undefined {
    return this.#executors.get(route.executor);
  }

  check(routes: readonly WebDefinition[], diagnostics: Diagnostics): void {
    for (const route of routes) {
      const executor = this.of(route);
      if (executor !== undefined && isRemote(executor)) checkRemoteRoute(route, executor, diagnostics);
      if (this.has(route.executor)) continue;
      const name = methodName(route.controller, route.handler);
      diagnostics.report('TYMBAL_UNKNOWN_EXECUTOR', `${name} needs the executor "${route.executor}".`);
    }
  }

  /** Starts those that have routes, and the pool also if `poolHasMethods`. */
  async start(routes: readonly WebDefinition[], poolHasMethods: boolean): Promise<void> {
    for (const executor of new Set(this.#executors.values())) {
      const own = routes.filter((route) => this.of(route) === executor);
      if (own.length === 0 && !(poolHasMethods && executor === this.#executors.get(POOL))) continue;
      await this.startOne(executor, own);
    }
  }

  async startOne(executor: Executor | RemoteExecutor, routes: readonly WebDefinition[]): Promise<void> {
    if (this.#started.includes(executor)) return;
    this.#started.push(executor);
    await executor.start?.(routes);
  }

  async close(): Promise<void> {
    await Promise.all(this.#started.splice(0).map(async (executor) => executor.close?.()));
  }
}
