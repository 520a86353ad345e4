import type { Diagnostics } from '../errors/startup-error.js';
import { offloadedMethods } from '../executors/offload.js';
import { methodName } from '../metadata/annotations.js';
import type { Class } from '../metadata/class.js';
import { mappings } from '../web/decorators.js';
import type { WebDefinition } from '../web/web-definition.js';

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
export function checkRemoteRoute({ controller, handler, executor }: WebDefinition, diagnostics: Diagnostics): void {
  const method: { [Symbol.toStringTag]?: string } = controller.prototype[handler];
  const returned: Class | undefined = Reflect.getMetadata('design:returntype', controller.prototype, handler);
  if (method[Symbol.toStringTag] === 'AsyncGeneratorFunction' || STREAM_TYPES.has(returned?.name ?? '')) {
    diagnostics.report(
      'TYMBAL_CANNOT_OFFLOAD',
      `${methodName(controller, handler)} returns a stream, which cannot come back from the executor "${executor}".`,
    );
  }
}

/** `@Offload` on anything but a route would do nothing, and the work would block the event loop unnoticed. */
export function checkOffloadTargets(components: readonly Class[], diagnostics: Diagnostics): void {
  for (const type of components) {
    for (const key of offloadedMethods(type)) {
      if (mappings.onMethod(type, key).length > 0) continue;
      diagnostics.report(
        'TYMBAL_CANNOT_OFFLOAD',
        `${methodName(type, key)} has @Offload, but only a route can have it.`,
      );
    }
  }
}
