export const JSON_TYPE = 'Content-Type: application/json';
export const FORM_TYPE = 'Content-Type: application/x-www-form-urlencoded';
export const MULTIPART_TYPE = 'Content-Type: multipart/form-data; boundary=cut';
export const PART_START = '--cut\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n';
export const PART_END = '\r\n--cut--\r\n';

export const ORDER = '{"name":"Ada","quantity":2,"due":"2030-01-31T10:00:00Z","serial":"12","tags":["a","b"]}';
export const ORDER_FORM = 'name=Ada+L%C3%A9&quantity=2&due=2030-01-31&serial=12&tags=a&tags=b';

export function head(method: string, target: string, headers: readonly string[] = []): string {
  return [`${method} ${target} HTTP/1.1`, 'Host: localhost', ...headers, '\r\n'].join('\r\n');
}

export function get(target: string, ...headers: string[]): string {
  return head('GET', target, headers);
}

export function post(target: string, body: string, ...headers: string[]): string {
  return head('POST', target, [...headers, `Content-Length: ${body.length}`]) + body;
}

export function postChunked(target: string, chunks: readonly string[], ...headers: string[]): string {
  const body = chunks.filter((chunk) => chunk !== '').map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`);
  return `${head('POST', target, [...headers, 'Transfer-Encoding: chunked'])}${body.join('')}0\r\n\r\n`;
}

/** One good request of each kind. `id` makes them differ, so that a cache keyed on what clients send would grow. */
export function everydayRequests(id: number): string[] {
  return [
    get(`/users/${id}?page=${id}&tag=t${id}&active=yes`),
    get('/session', `X-Count: ${id}`, `Cookie: theme=dark; session=s${id}`, `X-Trace-${id}: 1`),
    post('/orders', ORDER.replace('Ada', `Ada ${id}`), `${JSON_TYPE}; v=${id}`),
    post('/orders', `${ORDER_FORM}&k${id}=1`, FORM_TYPE),
    postChunked('/orders/later', [ORDER.slice(0, 20), ORDER.slice(20)], JSON_TYPE),
  ];
}
