import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

const STATUS_LINE = /HTTP\/1\.1 (\d{3})/g;

/** A loopback socket whose errors show as its closing. */
export async function openSocket(port: number): Promise<Socket> {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
  await once(socket, 'connect');
  return socket;
}

export function closed(socket: Socket): Promise<unknown> {
  return socket.closed ? Promise.resolve() : new Promise((resolve) => socket.once('close', resolve));
}

/** A raw client, cheap enough to outpace the server. It finds responses by their status lines, so no body may hold one. */
export class Connection {
  readonly socket: Socket;
  readonly #statuses: number[] = [];
  #tail = '';
  #wake: (() => void) | undefined;

  static async open(port: number): Promise<Connection> {
    return new Connection(await openSocket(port));
  }

  constructor(socket: Socket) {
    this.socket = socket;
    socket.on('close', () => this.#wake?.());
    socket.on('data', (data) => {
      const text = this.#tail + data.toString('latin1');
      for (const [, status] of text.matchAll(STATUS_LINE)) this.#statuses.push(Number(status));
      this.#tail = text.slice(1 - 'HTTP/1.1 200'.length);
      this.#wake?.();
    });
  }

  /** The next statuses; fewer than `count` if the connection closes first. */
  async statuses(count: number): Promise<number[]> {
    while (this.#statuses.length < count && !this.socket.closed) await new Promise<void>((wake) => (this.#wake = wake));
    return this.#statuses.splice(0, count);
  }

  /** Sends `count` requests at once, and tells how many got the status. */
  async send(requests: string | Buffer, count = 1, wanted = 200): Promise<number> {
    this.socket.write(requests);
    return (await this.statuses(count)).filter((status) => status === wanted).length;
  }

  close(): void {
    this.socket.destroy();
  }
}

/** Runs `work` for each index, `width` at a time. */
export async function inParallel(
  count: number,
  width: number,
  work: (index: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, lane));
}
