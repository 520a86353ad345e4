import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';

/**
 * A file from a multipart request: a web `File` whose bytes are on disk until the request ends. Its `name` and `type`
 * are what the client claimed, so never use the name as a path.
 *
 * @example
 * async upload(@RequestPart() photo: UploadedFile) { await photo.saveTo(join(folder, randomUUID())); }
 */
export class UploadedFile extends File {
  /** The temporary file, for tools that want a path. Once it is changed or moved, this object cannot be read. */
  readonly path: string;

  /** @internal */
  constructor(content: Blob, name: string, type: string, path: string) {
    super([content], name, { type });
    this.path = path;
  }

  /** Copies the bytes to a file that outlives the request, replacing any that is there. Its folder must exist. */
  async saveTo(path: string | URL): Promise<void> {
    // Not copyFile, which would pass on the temporary file's private mode.
    await pipeline(createReadStream(this.path), createWriteStream(path));
  }
}
