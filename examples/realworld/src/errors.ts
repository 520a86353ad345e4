import { ControllerAdvice, ExceptionHandler, HttpError, ResponseEntity, ValidationError } from 'tymbal';

export function notFound(what: string): HttpError {
  return new HttpError(404, `${what} not found`);
}

function failure(status: number, messages: string[], headers?: HttpError['headers']): ResponseEntity {
  return new ResponseEntity(status, { errors: { body: messages } }, headers);
}

/** Conduit has one shape for every error, and 422 for a request that it cannot use. */
@ControllerAdvice()
export class ConduitErrors {
  @ExceptionHandler(ValidationError)
  invalid(error: ValidationError): ResponseEntity {
    const messages = error.errors.map(({ path, message }) => `${path || 'body'}: ${message}`);
    return failure(422, messages);
  }

  @ExceptionHandler(HttpError)
  refused(error: HttpError): ResponseEntity {
    return failure(error.status === 400 ? 422 : error.status, [error.message], error.headers);
  }
}
