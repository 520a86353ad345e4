import type { FormPart } from '../../web/request/multipart/form-parts.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';

/** The request crosses as it was sent, so parsing and validation happen off the event loop too. */
export interface Call extends RemoteCall {
  readonly method: string;
  readonly path: string;
  readonly query: string;
  /** The target as it was sent, where that is not simply the path and the query. A sender may not give it. */
  readonly sentTarget?: string | undefined;
  readonly id: string;
  readonly ip: string;
  readonly encrypted: boolean;
  /** To the pool they may go as lines of text, which cost next to nothing until they are read. */
  readonly headers: Record<string, string | undefined> | string;
  readonly pathValues: readonly string[];
  readonly body: Uint8Array | undefined;
  /** In the place of a multipart body, which is split as it arrives. */
  readonly parts: readonly FormPart[] | undefined;
  readonly customValues: readonly unknown[];
  readonly attributes: PackedAttributes | undefined;
  readonly status: number;
  readonly responseType: string | undefined;
  /** An `after` hook will look at the result, so it must come back as a value and not as JSON text. */
  readonly wantsValue: boolean;
}

export interface Reply extends RemoteReply {
  readonly status: number;
  readonly headers: readonly (readonly [string, string])[];
  readonly attributes: PackedAttributes | undefined;
  readonly json?: string;
  readonly value?: unknown;
  readonly error?: PackedError;
}

export interface PackedAttributes {
  readonly values: readonly (readonly [string, unknown])[];
  /** The names of those that could not cross, each with what it held. */
  readonly refused: readonly (readonly [string, string])[];
}

export interface PackedError {
  /** The nearest class that both sides know. */
  readonly type: string;
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly fields: readonly (readonly [string, unknown])[];
  readonly cause: PackedError | undefined;
}
