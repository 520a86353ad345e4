import { HttpError, ValidationError } from '../../base/index.js';

/** Stands in for a message that was refused, and is the problem document that its sender gets. */
export class BadMessage {
  readonly type = 'about:blank';
  readonly title = 'Bad Message';
  readonly status = 400;

  constructor(
    readonly detail: string,
    readonly errors?: readonly { readonly path: string; readonly message: string }[],
  ) {}
}

/** Gives the handler's argument or a {@link BadMessage}, or a promise of either. */
export type MessageReader = (message: unknown) => unknown;

function refuse(error: unknown): BadMessage {
  if (error instanceof ValidationError)
    return new BadMessage(
      'The message is not valid.',
      error.errors.map(({ path, message }) => ({ path, message })),
    );
  if (error instanceof HttpError && (error.status === 400 || error.status === 413))
    return new BadMessage(error.message.replace('body', 'message'));
  throw error;
}

export function messageReader(read: (text: string) => unknown): MessageReader {
  return (text) => {
    if (typeof text !== 'string') return new BadMessage('The message must be JSON text, not binary.');
    try {
      const value = read(text);
      return value instanceof Promise ? value.catch(refuse) : value;
    } catch (error) {
      return refuse(error);
    }
  };
}
