import { fileURLToPath } from 'node:url';
import type { RequestContext } from '../../request/request-context.js';
import { DeferredBody } from '../deferred-body.js';
import { openFile, openInside } from './open-file.js';
import { sendFile } from './send-file.js';

export interface FileOptions {
  /** The folder that the path is relative to and cannot leave. Give it whenever a client has a say in the path. */
  readonly root?: string | URL;
  /** Has the client save the file, under its own name or under this one. */
  readonly download?: boolean | string;
  /** The `Content-Type`; by default the one for the file's extension. */
  readonly type?: string;
  /** The seconds for which a client may use its copy without asking again. */
  readonly maxAge?: number;
}

/**
 * A file as a route's result, with its type, conditional requests and ranges. What is not a readable file is a 404.
 *
 * @example return new FileResponse(name, { root: 'reports', download: true });
 */
export class FileResponse extends DeferredBody {
  readonly #path: string;
  readonly #root: string | undefined;
  readonly #options: FileOptions;

  constructor(path: string | URL, options: FileOptions = {}) {
    super();
    const { root, maxAge } = options;
    // A root that is misspelt, or read from an unset variable, must not turn an untrusted path into a trusted one.
    const unknown = Object.keys(options).find((key) => !['root', 'download', 'type', 'maxAge'].includes(key));
    if (unknown !== undefined) throw new TypeError(`${unknown} is not one of root, download, type, maxAge.`);
    if ('root' in options && !root) throw new TypeError('root must name a folder.');
    if (root !== undefined && typeof path !== 'string') throw new TypeError('With root, the path must be a string.');
    if (maxAge !== undefined && !(Number.isSafeInteger(maxAge) && maxAge >= 0)) {
      throw new RangeError('maxAge must be a whole number of seconds.');
    }
    this.#path = typeof path === 'string' ? path : fileURLToPath(path);
    this.#root = typeof root === 'object' ? fileURLToPath(root) : root;
    this.#options = options;
  }

  /** What an untrusted path names inside `root`, by the rules by which it would be sent. */
  static async kindOf(path: string, { root }: { readonly root: string | URL }): Promise<'file' | 'folder' | undefined> {
    const found = await openInside(typeof root === 'object' ? fileURLToPath(root) : root, path);
    return typeof found === 'object' ? found.handle.close().then(() => 'file' as const) : found;
  }

  /** @internal */
  async open(ctx: RequestContext): Promise<unknown> {
    const { type, download, maxAge } = this.#options;
    const file = await (this.#root === undefined ? openFile(this.#path) : openInside(this.#root, this.#path));
    return sendFile(ctx, file, { type, download, cacheControl: maxAge === undefined ? maxAge : `max-age=${maxAge}` });
  }
}
