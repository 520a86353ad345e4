import type { ChildProcess, SendHandle } from 'node:child_process';
import net from 'node:net';

export interface PortRequest {
  readonly tymbalPort: number;
  readonly host: string | undefined;
}

interface Handle {
  close(): void;
}

/** What `node:cluster` shares ports with: it binds without listening, and gives a number if it cannot. */
const bind = Reflect.get(net, '_createServerHandle') as (
  host: string | undefined,
  port: number,
  family: number,
) => Handle | number;

/**
 * Keeps the application's listening sockets open between its runs. This process never accepts, so during a restart
 * connections wait in the system's queue.
 */
export class HeldPorts {
  readonly #held = new Map<number, { readonly host: string | undefined; readonly handle: Handle; used: boolean }>();

  /** Answers a new run's requests for ports. */
  lendTo(child: ChildProcess): void {
    child.on('message', (message: Partial<PortRequest> | null) => {
      const { tymbalPort: port, host } = message ?? {};
      if (port === undefined) return;
      if (this.#held.get(port)?.host !== host) this.#release(port);
      const handle = this.#held.get(port)?.handle ?? bind(host, port, net.isIP(host ?? '::'));
      if (typeof handle !== 'number') this.#held.set(port, { host, handle, used: true });
      child.send({ tymbalLent: port }, typeof handle === 'number' ? undefined : (handle as SendHandle), () => {});
      // The port may have changed.
      setTimeout(
        () => child.connected && this.#held.forEach(({ used }, other) => used || this.#release(other)),
        1000,
      ).unref();
    });
    for (const entry of this.#held.values()) entry.used = false;
  }

  /** For when no run is coming to answer. */
  releaseAll(): void {
    for (const port of this.#held.keys()) this.#release(port);
  }

  #release(port: number): void {
    this.#held.get(port)?.handle.close();
    this.#held.delete(port);
  }
}
