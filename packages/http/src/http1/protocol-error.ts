import { STATUS_CODES } from 'node:http';
import { HttpResponse } from '../message/response.js';

/** A request that the codec refuses by itself. The message never quotes the request. */
export class ProtocolError extends Error {
  readonly status: number;

  constructor(status: number, detail: string) {
    super(detail);
    this.status = status;
  }

  /** The refusal as a problem document (RFC 9457). */
  toResponse(): HttpResponse {
    const { status, message: detail } = this;
    const problem = { type: 'about:blank', title: STATUS_CODES[status], status, detail };
    return new HttpResponse(status, JSON.stringify(problem), 'application/problem+json');
  }
}
