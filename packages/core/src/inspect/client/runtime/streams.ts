import type { ServerEvent } from './api-types.js';

/** Leaving the loop cancels the body, which ends the request. */
export async function* chunksOf(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = body.getReader();
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

/** No piece is empty, and the decoder drops a byte-order mark. */
export async function* textOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  for await (const chunk of chunksOf(body)) {
    const piece = decoder.decode(chunk, { stream: true });
    if (piece !== '') yield piece;
  }
}

/** A line that ends in CR is given at once, without waiting for a piece that may begin with its LF. */
async function* linesOf(body: ReadableStream<Uint8Array>, ending: RegExp): AsyncGenerator<string> {
  let begun = '';
  let endedAtCr = false;
  for await (const piece of textOf(body)) {
    const lines: string[] = piece.slice(endedAtCr && piece.startsWith('\n') ? 1 : 0).split(ending);
    endedAtCr = piece.endsWith('\r') && lines[lines.length - 1] === '';
    lines[0] = begun + lines[0];
    begun = lines.pop() ?? '';
    yield* lines;
  }
  if (begun !== '') yield begun;
}

/** One value for each line of JSON. */
export async function* valuesOf(
  body: ReadableStream<Uint8Array>,
  restore: (value: unknown) => unknown,
): AsyncGenerator<unknown> {
  for await (const line of linesOf(body, /\n/)) {
    if (line.trim() !== '') yield restore(JSON.parse(line));
  }
}

/** As the HTML standard says in 9.2.6, "Interpreting an event stream". An event that no blank line ends is dropped. */
export async function* eventsOf(
  body: ReadableStream<Uint8Array>,
  readData: (data: string, isString: boolean) => unknown,
): AsyncGenerator<ServerEvent<unknown>> {
  let event = '';
  let id = '';
  let data: string[] = [];
  let isString = false;
  for await (const line of linesOf(body, /\r\n|\r|\n/)) {
    if (line === '') {
      if (data.length > 0) yield { event: event || 'message', id, data: readData(data.join('\n'), isString) };
      event = '';
      data = [];
      isString = false;
      continue;
    }
    const [, field, value = ''] = /^([^:]*):? ?([^]*)$/.exec(line) ?? [];
    if (field === 'data') data.push(value);
    else if (line === ':string') isString = true;
    else if (field === 'event') event = value;
    else if (field === 'id' && !value.includes('\0')) id = value;
  }
}
