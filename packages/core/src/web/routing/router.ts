import { HttpError } from '../../base/errors/http-error.js';
import { decodeSegment } from './canonical-path.js';
import { formatPattern, type Segment } from './pattern.js';

/** The verb under which a route for every verb is kept. */
export const ANY_METHOD = 'ALL';

class Node<T> {
  statics: Map<string, Node<T>> | undefined;
  variable: Node<T> | undefined;
  rest: Node<T> | undefined;
  targets: Map<string, T> | undefined;

  target(method: string): T | undefined {
    const targets = this.targets;
    if (targets === undefined) return undefined;
    return targets.get(method) ?? (method === 'HEAD' ? targets.get('GET') : undefined) ?? targets.get(ANY_METHOD);
  }
}

/**
 * A tree of path segments. At each level a static segment wins over a variable, and that over a rest; a dead end falls
 * back to the next. A search visits a node at most once, so no path costs more than the size of the table.
 */
export class Router<T> {
  readonly #root = new Node<T>();
  readonly #exact = new Map<string, Node<T>>();
  readonly #methods = new Set<string>();

  add(method: string, segments: readonly Segment[], target: T): void {
    let node = this.#root;
    for (const { kind, text } of segments) {
      if (kind === 'static') {
        const statics = (node.statics ??= new Map());
        if (!statics.has(text)) statics.set(text, new Node<T>());
        node = statics.get(text)!;
      } else node = node[kind] ??= new Node<T>();
    }
    (node.targets ??= new Map()).set(method, target);
    this.#methods.add(method);
    if (segments.every(({ kind }) => kind === 'static')) this.#exact.set(formatPattern(segments), node);
  }

  /** A route without variables. Its keys are canonical, so a hit proves that `path` is canonical too. */
  findExact(method: string, path: string): T | undefined {
    return this.#exact.get(path)?.target(method);
  }

  /** Matches a canonical path, and appends the decoded values of its variables to `values`. */
  find(method: string, path: string, values: string[]): T | undefined {
    return search(this.#root, method, path, 1, values);
  }

  /** Matches a canonical path under any verb. */
  findAny(path: string): T | undefined {
    return [...this.#methods].map((method) => this.find(method, path, [])).find(Boolean);
  }

  /** The verbs that a canonical path answers to; none if no route has that path. */
  allowed(path: string, counts: (target: T) => boolean): string[] {
    const methods = [...this.#methods].filter((method) => {
      const target = this.find(method, path, []);
      return target !== undefined && counts(target);
    });
    if (methods.length === 0) return methods;
    return [...new Set([...methods, ...(methods.includes('GET') ? ['HEAD'] : []), 'OPTIONS'])].sort();
  }
}

function search<T>(node: Node<T>, method: string, path: string, start: number, values: string[]): T | undefined {
  if (start >= path.length) {
    const target = node.target(method);
    if (target !== undefined) return target;
  } else {
    const slash = path.indexOf('/', start);
    const end = slash === -1 ? path.length : slash;
    const segment = path.slice(start, end);
    const child = node.statics?.get(segment);
    if (child !== undefined) {
      const target = search(child, method, path, end + 1, values);
      if (target !== undefined) return target;
    }
    if (node.variable !== undefined) {
      values.push(decodeSegment(segment));
      const target = search(node.variable, method, path, end + 1, values);
      if (target !== undefined) return target;
      values.pop();
    }
  }
  const target = node.rest?.target(method);
  if (target === undefined) return undefined;
  const rest = path.slice(start);
  if (rest.includes('%2F')) throw new SlashInRest(target, path.slice(0, start) + rest.replaceAll('%2F', '/'));
  values.push(decodeSegment(rest));
  return target;
}

/** The handler would take it for a separator, or for `../`, which no interceptor's `path` had seen. */
export class SlashInRest extends HttpError {
  readonly #found: readonly [target: unknown, plainPath: string];

  constructor(target: unknown, plainPath: string) {
    super(400, 'This part of the path cannot hold an encoded slash (%2F).');
    this.#found = [target, plainPath];
  }

  get target(): unknown {
    return this.#found[0];
  }

  get plainPath(): string {
    return this.#found[1];
  }
}
