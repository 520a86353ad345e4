import type { Channel, HttpResponse } from '#http';
import type { RequestContext } from './request-context.js';

/** Receives a request's body. Exactly one of `end` and `fail` is called, last. */
export interface BodySink {
  data(chunk: Buffer): void;
  end(): void;
  fail(error: Error): void;
}

export interface ExchangeListener {
  /** The client has left or, where that is not `certain`, has only closed its own side. */
  onGone(certain: boolean): void;
  /** After `write` returned false: there is room again. */
  onDrain(): void;
  /** A response has been sent, perhaps by other code. Nothing more is waited for. */
  onAnswered?(status: number): void;
}

/** A request as it arrived, whatever carried it. */
export interface IncomingRequest {
  readonly method: string;
  /** The path and query. */
  readonly target: string;
  /** 0 without a body, and -1 where the length is not declared. */
  readonly contentLength: number;
  /** The whole body, if it came with the head. Otherwise `read` delivers it. */
  readonly body: Buffer | undefined;
  /** The peer's address. Empty if the connection has closed, or has none. */
  readonly remoteAddress: string;
  readonly encrypted: boolean;
  header(name: string): string | undefined;
  headers(): Record<string, string | undefined>;
  /** The same as lines of text, where a transport has those at hand. */
  headerLines?(): string;
}

/** One request and its response on some transport. This is all that the dispatcher knows of transports. */
export interface Exchange extends IncomingRequest {
  listener: ExchangeListener | undefined;
  readonly httpVersion?: string;
  readonly node?: RequestContext['node'];
  /** Starts the body, with `100 Continue` if the client waits for that. At most once. */
  read(sink: BodySink): void;
  pause(): void;
  resume(): void;
  /** Sends the response, or only its head if it is streamed. What is left of the request's body is discarded. */
  send(response: HttpResponse): void;
  /** Sends part of a streamed response. False asks the caller to wait for `onDrain`. */
  write(chunk: Uint8Array | string): boolean;
  end(): void;
  /** Cuts the response, so that the client cannot take it for whole. */
  abort(): void;
  /** Has the connection handed over if the response is a 101. Absent where the transport has no channel to give. */
  upgrade?(takeOver: (channel: Channel) => void): void;
  /** What keeps this one request from being upgraded, such as `HTTP/2`. */
  readonly upgradeObstacle?: string | undefined;
}
