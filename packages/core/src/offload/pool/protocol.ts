import type { Logger } from 'pino';
import type { ServedCall } from '../remote/call-server.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';
import type { Measurement } from '../../base/measurement.js';
import type { PackedCall } from './packing.js';

/** The module that builds a thread's copy of the application, and what to give it. */
export interface ThreadProgram {
  readonly module: string;
  readonly plan: unknown;
}

export interface ThreadModule {
  startThread(plan: unknown, log: Logger, measure: ThreadLink['measure']): Promise<ThreadApp>;
}

export interface ThreadApp {
  serve(call: RemoteCall): ServedCall;
  /** The shutdown has begun. */
  interrupt(): void;
  close(): Promise<void>;
}

/** What the threads share with the application's extensions. */
export interface ThreadLink {
  readonly closing: AbortSignal;
  readonly measure: ((measurement: Measurement) => void) | undefined;
}

export interface ThreadData extends ThreadProgram {
  readonly logLevel: string;
  readonly logLevels: Readonly<Record<string, number>>;
  readonly measures: boolean;
  readonly concurrency: number;
  readonly claims: Int32Array;
  /** One flag, which the main thread sets as it sends a `ping`, and the thread clears as it reads it. */
  readonly pinged: Int32Array;
  readonly replies: SharedArrayBuffer;
}

/** The most calls that one message carries. */
export const BATCH = 64;

/**
 * A call's slot in `claims` holds its ticket while it waits. The thread begins it by swapping that for `BEGUN`, and the main
 * thread takes it back by swapping it for `FREE`. Only one of them can succeed.
 */
export const FREE = 0;
export const BEGUN = -1;

export type Task = readonly [slot: number, ticket: number, call: PackedCall];

export type Report =
  | { readonly kind: 'ready' | 'closed' }
  /** There are replies in the ring, or a `ping` has been read. */
  | { readonly kind: 'wake' }
  | { readonly kind: 'failed'; readonly message: string; readonly stack: string | undefined }
  /** A reply that did not go through the ring. Without one, it could not be cloned. */
  | { readonly kind: 'reply'; readonly ticket: number; readonly reply?: RemoteReply; readonly fault?: string }
  | { readonly kind: 'log'; readonly line: string }
  | { readonly kind: 'measured'; readonly measurement: Measurement };

/** Tagged, since the application's own code may post on the same port. */
export type FromThread = { readonly tymbal: true } & Report;

export type CallMessage = Task[] | { readonly kind: 'abort'; readonly ticket: number } | { readonly kind: 'ping' };

export type ToThread = CallMessage | { readonly kind: 'interrupt' } | { readonly kind: 'close' };
