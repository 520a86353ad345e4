import {
  EventStream,
  FileResponse,
  signatureOf,
  StartupError,
  TransactionManager,
  Upgrade,
  type Transactional,
  type WebDefinition,
} from '#core';
import type { PostgresHost } from '../host.js';
import { Database } from '../transactions/database.js';
import { isSafe } from './idempotent.js';

export type Declared = NonNullable<Parameters<typeof Transactional>[0]>;
type Annotations = ReadonlyMap<string, unknown>;

/** Refuses a route whose reply could not be saved with its work, or whose other declarations could not then hold. */
export function checkRoute(route: WebDefinition, annotations: Annotations, host: PostgresHost): void {
  const fault = routeFault(route) ?? transactionFault(annotations, host);
  if (fault === undefined) return;
  const label = `${route.controller.name}.${String(route.handler)}`;
  throw StartupError.of('TYMBAL_INVALID_ROUTE', `${label} has @Idempotent, but ${fault}.`);
}

export function declaredIn(annotations: Annotations): Declared | undefined {
  return annotations.get('Transactional') as Declared | undefined;
}

function routeFault(route: WebDefinition): string | undefined {
  const takes = (source: string): boolean => route.parameters.some((parameter) => parameter.source === source);
  if (isSafe(route.method)) return `a ${route.method} changes nothing, and takes no key`;
  if (route.executor !== 'event-loop') return `it runs on "${route.executor}", where its transaction cannot follow`;
  if (takes('stream')) return 'it reads its body as a stream, which cannot be compared with that of a repeat';
  if (takes('part') && route.bodyLimit === undefined)
    return 'its upload must be held in memory to be compared with a repeat. Give the mapping a `bodyLimit`';
  if (answersWithStream(route)) return 'it answers with a stream or a file, which cannot be saved';
  return undefined;
}

function answersWithStream({ controller, handler, produces = [] }: WebDefinition): boolean {
  const method: unknown = Reflect.get(controller.prototype, handler);
  if (Object.prototype.toString.call(method) === '[object AsyncGeneratorFunction]') return true;
  if (produces.some((type) => type.startsWith('text/event-stream'))) return true;
  const { returns } = signatureOf(controller, handler);
  if (typeof returns !== 'function') return false;
  const streams: unknown[] = [EventStream, FileResponse, Upgrade, Blob, File];
  return streams.includes(returns) || Symbol.asyncIterator in Object(returns.prototype);
}

function transactionFault(annotations: Annotations, { app }: PostgresHost): string | undefined {
  const declared = declaredIn(annotations);
  const { propagation, isolation, readOnly, manager = TransactionManager } = declared ?? {};
  if (readOnly) return 'its reply cannot be saved in a `readOnly` transaction';
  if (propagation === 'requiresNew') return '`requiresNew` would commit its rows apart from its reply';
  if (declared !== undefined && !(app.lookUp.get(manager) instanceof Database))
    return 'its @Transactional has another manager than Database, which would commit its rows apart from its reply';
  if (!annotations.has('Retryable')) return undefined;
  if (isolation === 'repeatable read' || isolation === 'serializable')
    return `the attempts of @Retryable would share one "${isolation}" snapshot. Let the client repeat the request with its key`;
  if (propagation === 'nested') return undefined;
  return "the attempts of @Retryable share its transaction. Give each a savepoint, with @Transactional({ propagation: 'nested' })";
}
