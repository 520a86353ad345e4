import { randomUUID } from 'node:crypto';

const SAFE_ID = /^[\w.:=+/-]{1,128}$/;

/** Keeps the id that a proxy or a client gave, if it is fit for logs and headers. */
export function requestId(given: string | undefined): string {
  return given !== undefined && SAFE_ID.test(given) ? given : randomUUID();
}
