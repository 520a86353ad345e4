import { ControllerAdvice, ExceptionHandler, HttpError, ResponseEntity, ValidationError } from 'tymbal';
import { z } from 'zod';

export function notFound(what: string): HttpError {
  return new HttpError(404, `${what} not found`);
}

const Failure = z.object({ errors: z.object({ body: z.array(z.string()) }) }).meta({ id: 'Failure' });

function failure(status: number, messages: string[], headers?: HttpError['headers']): ResponseEntity {
  return new ResponseEntity(status, { errors: { body: messages } }, headers);
}

/** Conduit has one shape for every error, and 422 for a request that it cannot use. */
@ControllerAdvice()
export class ConduitErrors {
  @ExceptionHandler(ValidationError, { status: 422, returns: Failure })
  invalid(error: ValidationError): ResponseEntity {
    const messages = error.errors.map(({ path, message }) => `${path || 'body'}: ${message}`);
    return failure(422, messages);
  }

  @ExceptionHandler(HttpError, { returns: Failure })
  refused(error: HttpError): ResponseEntity {
    return failure(error.status === 400 ? 422 : error.status, [error.message], error.headers);
  }
}
