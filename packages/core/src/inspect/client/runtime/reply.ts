import type { Reading } from './route.js';
import { chunksOf, eventsOf, textOf, valuesOf } from './streams.js';

/** Reads a reply's body. `restore` puts the dates and bigints back into what was JSON. */
export async function readBody(
  response: Response,
  as: Reading['as'],
  restore: (value: unknown) => unknown,
): Promise<unknown> {
  const { body, status, ok } = response;
  const type = response.headers.get('content-type')?.toLowerCase() ?? '';
  const isJson = /[/+]json\b/.test(type);
  const isText = type.startsWith('text/');
  if (body === null || status === 204 || status === 304) return undefined;
  if (as === 'blob' && ok) return response.blob();
  if (type.startsWith('text/event-stream')) {
    const holdsValues = as === 'events' || as === 'json';
    return eventsOf(body, (data, isString) => (holdsValues ? restore(isString ? data : parsed(data)) : data));
  }
  if (type.startsWith('application/x-ndjson')) return valuesOf(body, restore);
  if (as === 'stream' && ok) return isText ? textOf(body) : chunksOf(body);
  const isBytes = type !== '' && !isJson && !isText;
  if (ok && isBytes && as !== 'text') return response.blob();

  const content = await response.text();
  if (isJson) return content === '' ? undefined : restore(JSON.parse(content));
  if (as === 'text' || (ok && type !== '')) return content;
  if (ok || content === '') return undefined;
  // Such as a proxy's own error page.
  return { type: 'about:blank', title: response.statusText, status, detail: content };
}

/** An event's string is sent as it is, and any other value as JSON. */
function parsed(data: string): unknown {
  try {
    return JSON.parse(data);
  } catch {
    return data;
  }
}
