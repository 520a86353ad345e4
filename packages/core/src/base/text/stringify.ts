/** JSON that is already text, such as a result that a worker thread serialised. */
export class JsonText {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

function bigintsAsText(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? value.toString() : value;
}

/** `JSON.stringify`, with bigints as decimal strings. A replacer is slow, so it runs only after a bigint was met. */
export function stringify(value: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    text = JSON.stringify(value, bigintsAsText);
  }
  if (text === undefined) throw new TypeError(`A result of type ${typeof value} cannot be sent as JSON.`);
  return text;
}
