import { takesFile } from '../../web/request/body/file-schema.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { RemoteExecutor } from '../executor.js';
import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { kindOf, signatureOf } from '../../base/metadata/signature.js';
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

function returnsStream({ controller, handler }: WebDefinition): boolean {
  if (kindOf(controller.prototype[handler]) === 'AsyncGeneratorFunction') return true;
  const returned = signatureOf(controller, handler).returns as Class | undefined;
  return STREAM_TYPES.has(returned?.name ?? '');
}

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
  if (returnsStream(route)) {
    refuse(`returns a stream, which cannot come back from the executor "${executor}".`);
  }
}
