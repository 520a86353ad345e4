import type { Logger } from 'pino';
import type { ServedCall } from '../remote/call-server.js';
import type { RemoteCall } from '../../web/dispatch/calls.js';
import type { Measurement } from '../../base/measurement.js';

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
  readonly measures: boolean;
}

export interface Task {
  readonly id: number;
  readonly call: RemoteCall;
}

/** The pool library carries tasks and their replies. All else goes over a port that each thread opens. */
export type FromThread =
  | { readonly kind: 'ready' }
  | { readonly kind: 'failed'; readonly message: string; readonly stack: string | undefined }
  | { readonly kind: 'started'; readonly id: number }
  | { readonly kind: 'log'; readonly line: string }
  | { readonly kind: 'measured'; readonly measurement: Measurement }
  | { readonly kind: 'closed' };

export type ToThread = { readonly kind: 'abort'; readonly id: number } | { readonly kind: 'interrupt' | 'close' };
