import { takesFile } from '../../web/request/body/file-schema.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { RemoteExecutor } from '../executor.js';
import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';

const STREAM_TYPES = new Set([
  'Readable',
  'ReadableStream',
  'ReadStream',
  'Response',
  'Blob',
  'EventStream',
  'FileResponse',
]);

/** Refuses a remote route that can be seen, from its declaration, to need the connection. */
export function checkRemoteRoute(route: WebDefinition, { sharesDisk }: RemoteExecutor, diagnostics: Diagnostics): void {
  const { controller, handler, executor, parameters } = route;
  const refuse = (fault: string): void =>
    diagnostics.report('TYMBAL_CANNOT_OFFLOAD', `${methodName(controller, handler)} ${fault}`);
  if (parameters.some(({ source }) => source === 'stream')) {
    refuse(`has a @RequestStream(), which cannot reach the executor "${executor}".`);
  }
  if (!sharesDisk && parameters.some(takesFile)) {
    refuse(`takes an uploaded file, but the executor "${executor}" does not share this machine's disk.`);
  }
  const method: { [Symbol.toStringTag]?: string } = controller.prototype[handler];
  const returned: Class | undefined = Reflect.getMetadata('design:returntype', controller.prototype, handler);
  if (method[Symbol.toStringTag] === 'AsyncGeneratorFunction' || STREAM_TYPES.has(returned?.name ?? '')) {
    refuse(`returns a stream, which cannot come back from the executor "${executor}".`);
  }
}
