import { HttpError } from './http-error.js';

/** Ends a request whose connection was lost. Nobody receives the status; 499 is what proxies log for this. */
export class ClientGone extends HttpError {
  override name: string = 'AbortError';

  constructor() {
    super(499, 'The client closed the connection.');
  }
}
