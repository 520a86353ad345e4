import { HttpError } from '../../base/errors/http-error.js';

// Each is an HttpError, so that no handler for the user's own errors takes it for one of them.

export const shuttingDown = (): HttpError => new HttpError(503, 'The server is shutting down.');

export const unavailable = (detail: string, cause?: unknown): HttpError =>
  new HttpError(503, detail, { headers: { 'retry-after': '1' }, cause });

export const overran = (timeout: number): HttpError =>
  new HttpError(504, `The request took longer than ${timeout} ms.`);

export const died = (cause: unknown): HttpError =>
  new HttpError(500, undefined, { cause: new Error('A worker thread died.', { cause }) });
