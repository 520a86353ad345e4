/** What the client knows of one route. */
export interface Route {
  method: string;
  path: string;
  /** The path's variable that may hold slashes. */
  rest?: string;
  headers?: Record<string, string>;
  accept?: string;
  send?: { type: string; as: 'json' | 'form' | 'multipart' | 'text' | 'raw' };
  /** By status, or under `2XX` and `default`. */
  read?: Record<string, Reading>;
}

/** How a reply's body is read. Without `as`, nothing is declared, and its media type decides. */
export interface Reading {
  as?: 'json' | 'text' | 'blob' | 'stream' | 'events' | 'text-events';
  shape?: Shape;
}

/** Where a value has dates and bigints. */
export interface Shape {
  as?: string;
  ref?: string;
  fields?: Record<string, Shape>;
  others?: Shape;
  items?: Shape;
  first?: Shape[];
  all?: Shape[];
  any?: (Shape & { when: Test })[];
}

/** What tells one option of a union from the others. */
export interface Test {
  type?: string;
  as?: string;
  values?: unknown[];
  required?: string[];
  fields?: Record<string, Test>;
  items?: Test;
}

/** What one call is given. */
export interface Values {
  path?: object;
  query?: object;
  headers?: object;
  cookies?: object;
  body?: unknown;
}
