import type { Socket } from 'node:dgram';
import { Channel, type ChannelErrorListener, type SocketAddress } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import type { ChannelPromise } from '../channel/future.js';
import { Deadline } from '../time/deadline.js';
import { DatagramPacket } from './datagram-packet.js';
import { SendQueueFullError } from './errors.js';

/** What a queued packet counts for beyond its data, so that empty ones are bounded too. */
const PACKET_OVERHEAD = 128;
/** How long a closing channel waits for the system to take its last packets. */
const CLOSE_TIMEOUT = 1000;

interface Send {
  readonly packet: DatagramPacket;
  readonly promise: ChannelPromise;
  readonly size: number;
}

/**
 * A bound UDP socket, which reads and writes {@link DatagramPacket}s. It serves every peer, so an error that no handler
 * deals with is logged and leaves it open. Packets that arrive while reading is paused are dropped.
 */
export class DatagramChannel extends Channel {
  /** The port that was bound: the one that the system chose, if 0 was asked for. */
  readonly port: number;
  readonly #socket: Socket;
  readonly #address: SocketAddress;
  readonly #maxQueuedBytes: number;
  readonly #unsettled = new Set<Send>();
  readonly #closeDeadline = new Deadline(this.clock, () => this.abort());
  #unflushed: Send[] = [];
  #overflowLogged = false;
  #socketOpen = true;

  /** @internal */
  constructor(socket: Socket, maxQueuedBytes: number, onError: ChannelErrorListener | undefined) {
    super(onError);
    const { address, port } = socket.address();
    this.port = port;
    this.#socket = socket;
    this.#address = { address, port };
    this.#maxQueuedBytes = maxQueuedBytes;
    socket.on('message', (data, from) => this.#onMessage(data, { address: from.address, port: from.port }));
    socket.on('error', (error) => this.pipeline.fireExceptionCaught(error));
    socket.on('close', () => this.#onClose());
  }

  override get localAddress(): SocketAddress {
    return this.#address;
  }

  /** @internal */
  override handleUncaught(error: unknown): void {
    this.logError(error);
  }

  protected doWrite(packet: unknown, promise: ChannelPromise): void {
    if (!(packet instanceof DatagramPacket)) {
      const kind = packet?.constructor?.name ?? typeof packet;
      throw new TypeError(`A datagram channel takes a DatagramPacket, which names its recipient, but got ${kind}.`);
    }
    const send = { packet, promise, size: packet.data.length + PACKET_OVERHEAD };
    if (this.queuedBytes + send.size > this.#maxQueuedBytes) return this.#overflow(promise);
    this.#unflushed.push(send);
    this.#unsettled.add(send);
    this.reportQueued(this.queuedBytes + send.size);
  }

  protected doFlush(): void {
    const sends = this.#unflushed;
    this.#unflushed = [];
    for (const send of sends) this.#send(send);
  }

  protected doClose(): void {
    this.#closeDeadline.set(CLOSE_TIMEOUT);
    this.doFlush();
    if (this.#unsettled.size === 0) this.doAbort();
  }

  protected doAbort(): void {
    if (this.#socketOpen) this.#socket.close();
    this.#socketOpen = false;
  }

  protected doSetReading(): void {}

  /** Kept out of the pipeline, where a handler that answers errors with a packet would overflow again, without end. */
  #overflow(promise: ChannelPromise): void {
    const error = new SendQueueFullError(this.#maxQueuedBytes);
    const first = !this.#overflowLogged;
    this.#overflowLogged = this.queuedBytes > 0;
    if (first) this.logError(error);
    promise.fail(error);
  }

  #send(send: Send): void {
    if (!send.promise.setUncancellable()) return this.#settle(send, null);
    const { data, recipient } = send.packet;
    try {
      this.#socket.send(data, recipient.port, recipient.address, (error) => this.#settle(send, error));
    } catch (error) {
      setImmediate(() => this.#settle(send, error));
    }
  }

  #settle(send: Send, error: unknown): void {
    if (!this.#unsettled.delete(send)) return;
    if (this.#unsettled.size === 0) this.#overflowLogged = false;
    this.reportQueued(this.queuedBytes - send.size);
    if (!error) send.promise.succeed();
    else if (send.promise.fail(error)) this.pipeline.fireExceptionCaught(error);
    if (!this.isActive && this.#unsettled.size === 0) this.doAbort();
  }

  #onMessage(data: Buffer, sender: SocketAddress): void {
    if (!this.isActive || this.isReadingPaused) return;
    this.pipeline.fireChannelRead(new DatagramPacket(data, this.#address, sender));
    this.pipeline.fireChannelReadComplete();
  }

  #onClose(): void {
    this.#closeDeadline.cancel();
    for (const { promise } of this.#unsettled) promise.fail(new ChannelClosedError());
    this.#unsettled.clear();
    this.#unflushed = [];
    this.reportQueued(0);
    this.reportClosed();
  }
}
