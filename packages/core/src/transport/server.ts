/** A listening port, whichever transport serves it. */
export interface Server {
  readonly port: number;
  /** Stops accepting and closes idle connections. Resolves when the others have been answered and closed. */
  drain(): Promise<void>;
  /** Cuts every connection. */
  abort(): void;
}
