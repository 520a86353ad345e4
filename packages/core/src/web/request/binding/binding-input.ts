import type { Readable } from 'node:stream';
import type { RequestContext } from '../request-context.js';
import type { Fields } from '../url-encoded.js';

/** A multipart body that has been split. */
export interface MultipartForm {
  /** Its text alone. */
  readonly fields: Fields;
  /** Its text and its files. */
  readonly values: ReadonlyMap<string, unknown>;
}

/** What a binder reads. The same object is what `@Ctx()` and custom parameters receive. */
export interface BindingInput extends RequestContext {
  /** Percent-decoded, in the order of the route's path variables. */
  readonly pathValues: readonly string[];
  /** Without its content coding, and empty if none was sent. Set if the binder needs it whole and unsplit. */
  readonly body: Buffer | undefined;
  readonly multipart?: MultipartForm;
  readonly bodyStream?: Readable;
  /** The values of custom parameters by index, where another thread has resolved them already. */
  readonly customValues: readonly unknown[] | undefined;
}
