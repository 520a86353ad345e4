import type { Logger } from 'pino';
import type { ServedCall } from '../remote/call-server.js';
import type { RemoteCall } from '../../web/dispatch/calls.js';

/** The module that builds a thread's copy of the application, and what to give it. */
export interface ThreadProgram {
  readonly module: string;
  readonly plan: unknown;
}

export interface ThreadModule {
  startThread(plan: unknown, log: Logger): Promise<ThreadApp>;
}

export interface ThreadApp {
  serve(call: RemoteCall): ServedCall;
  close(): Promise<void>;
}

export interface ThreadData extends ThreadProgram {
  readonly logLevel: string;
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
  | { readonly kind: 'closed' };

export type ToThread = { readonly kind: 'abort'; readonly id: number } | { readonly kind: 'close' };
