import { Duplex } from 'node:stream';
import type { PGlite } from '@electric-sql/pglite';
import { setImmediate } from '../timers.js';

// The frontend/backend protocol: each message is a letter and a length that counts itself. The first has no letter.
const HEAD = 5;
const [QUERY, SYNC, FLUSH, TERMINATE, READY] = Buffer.from('QSHXZ');
/** AuthenticationOk, and ReadyForQuery with no transaction. */
const WELCOME = Buffer.from('R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I', 'latin1');

/**
 * A socket for `pg` that leads to PGlite. With the same driver in front of both, the embedded database takes and gives the
 * same values and errors as a server. PGlite has one session, so only one such socket may be open at a time.
 */
export class EmbeddedSocket extends Duplex {
  readonly #pglite: PGlite;
  #unread: Buffer = Buffer.alloc(0);
  #batch: Buffer[] = [];
  #hasStarted = false;

  constructor(pglite: PGlite) {
    super({ allowHalfOpen: false });
    this.#pglite = pglite;
  }

  // What `pg` expects of a socket.
  connect(): void {
    setImmediate(() => this.emit('connect'));
  }
  setNoDelay(): void {}
  ref(): void {}
  unref(): void {}

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error) => void): void {
    // PGlite never waits, so without this a loop of queries would keep every other request out.
    setImmediate(() => void this.#take(chunk).then(() => done(), done));
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error) => void): void {
    this._write(Buffer.concat(chunks.map(({ chunk }) => chunk)), 'buffer', done);
  }

  override _final(done: () => void): void {
    this.push(null);
    done();
  }

  async #take(chunk: Buffer): Promise<void> {
    if (this.destroyed) return;
    if (!this.#hasStarted) return this.#start();
    this.#unread = this.#unread.length === 0 ? chunk : Buffer.concat([this.#unread, chunk]);
    while (this.#unread.length >= HEAD && this.#unread.length > this.#unread.readInt32BE(1)) {
      const message = this.#unread.subarray(0, this.#unread.readInt32BE(1) + 1);
      this.#unread = this.#unread.subarray(message.length);
      const [kind] = message;
      if (kind === TERMINATE) return;
      this.#batch.push(message);
      if (kind === QUERY || kind === SYNC || kind === FLUSH) await this.#run(kind !== FLUSH);
    }
  }

  async #start(): Promise<void> {
    this.#hasStarted = true;
    // The session outlives its sockets, and the last one may have been dropped in a transaction.
    await this.#pglite.exec('rollback');
    this.push(WELCOME);
  }

  async #run(endsWithReady: boolean): Promise<void> {
    const answer = await this.#pglite.execProtocolRaw(Buffer.concat(this.#batch.splice(0)));
    this.push(withOneReady(Buffer.from(answer), endsWithReady));
  }
}

/** After an error in a prepared statement PGlite says twice that it is ready, and `pg` would take the second for the next one's. */
function withOneReady(answer: Buffer, keepsLast: boolean): Buffer {
  const others: Buffer[] = [];
  let ready: Buffer[] = [];
  for (let at = 0; at < answer.length;) {
    const message = answer.subarray(at, at + 1 + answer.readInt32BE(at + 1));
    if (message[0] === READY) ready = [message];
    else others.push(message);
    at += message.length;
  }
  return Buffer.concat(keepsLast ? [...others, ...ready] : others);
}
