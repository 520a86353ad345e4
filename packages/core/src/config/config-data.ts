/** A name, or a position in a list. */
export type Segment = string | number;

/** One value that a source sets. */
export interface Entry {
  /** The key as it was written. For a variable, the words of its name. */
  readonly path: readonly Segment[];
  /** Where it was set, for messages: a file and line, a variable or an argument. It never holds the value. */
  readonly origin: string;
  /** The value as it was written. Absent for null, and for an empty list or group. */
  readonly text?: string;
  /** What the text is in its own format, where that loses nothing. For schemas that take more than one type. */
  readonly typed?: number | boolean | bigint | Date;
  readonly empty?: 'list' | 'group';
  /** Why the value cannot be trusted. It is reported only if the key is read, since other programs share sources. */
  readonly fault?: string;
}

export interface Source {
  /** Only in a `tree` does a key show where each name ends. In `variables`, a word may be just part of a name. */
  readonly kind: 'tree' | 'flat' | 'variables';
  readonly entries: readonly Entry[];
}

/** Everything that was loaded. It is plain data, so that a pool thread can be sent a copy. */
export interface ConfigData {
  readonly profiles: readonly string[];
  /** In rising order of precedence. */
  readonly sources: readonly Source[];
}
