import { HttpError } from '../base/index.js';
import type { RequestContext } from '../web/index.js';

export function clientLeft({ signal }: RequestContext): boolean {
  return signal.reason instanceof HttpError && signal.reason.status === 499;
}
