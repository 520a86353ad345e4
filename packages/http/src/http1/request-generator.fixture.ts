/** Seeded requests, good and damaged, as latin1 strings. The same seed always gives the same sequence. */
export class RequestGenerator {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** An integer from 0 up to, and not including, `bound`. */
  below(bound: number): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) % bound;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!;
  }

  /** One valid request that keeps the connection open. */
  request(targets: readonly string[] = TARGETS): string {
    const old = this.below(8) === 0;
    const lines = [`${this.pick(['Host', 'host', 'HOST'])}: ${this.pick(['localhost', 'a.test:8080', '[::1]:80'])}`];
    const add = (line: string) => lines.splice(this.below(lines.length + 1), 0, line);
    if (old) add('Connection: keep-alive');
    for (let count = this.below(5); count > 0; count--) add(this.pick(HEADERS));
    let body = '';
    const framing = this.below(old ? 2 : 3);
    if (framing === 1) {
      body = this.pick(BODIES);
      add(`${this.pick(['Content-Length: ', 'content-length:', 'Content-Length: 00'])}${body.length}`);
    } else if (framing === 2) {
      add(this.pick(['Transfer-Encoding: chunked', 'transfer-encoding:Chunked']));
      for (let count = this.below(4); count > 0; count--) {
        const data = this.pick(BODIES);
        body += `${data.length.toString(16)}${this.pick(EXTENSIONS)}\r\n${data}\r\n`;
      }
      body += `0${this.pick(EXTENSIONS)}\r\n${this.pick(['', '', 'X-Sum: 1\r\n'])}\r\n`;
    }
    const start = `${this.pick(METHODS)} ${this.pick(targets)} HTTP/1.${old ? 0 : 1}`;
    return `${this.below(12) === 0 ? '\r\n' : ''}${start}\r\n${lines.join('\r\n')}\r\n\r\n${body}`;
  }

  /** One to three valid requests, pipelined. */
  pipeline(targets?: readonly string[]): string {
    return Array.from({ length: 1 + this.below(3) }, () => this.request(targets)).join('');
  }

  /** The text after one to three edits, many of them at the places where parsers disagree. */
  mutate(text: string): string {
    for (let count = 1 + this.below(3); count > 0; count--) {
      const anywhere = this.below(text.length + 1);
      const lineEnd = Math.max(text.indexOf('\r\n', anywhere), 0);
      const at = this.pick([anywhere, anywhere, lineEnd, text.indexOf(':', anywhere) + 1]);
      const splice = (start: number, length: number, insert: string) =>
        text.slice(0, start) + insert + text.slice(start + length);
      text = this.pick([
        () => splice(at, 1 + this.below(3), ''),
        () => splice(at, 0, this.pick(FRAGMENTS)),
        () => splice(at, 1, this.pick(FRAGMENTS)),
        () => splice(at, 1, String.fromCharCode(this.below(256))),
        () => splice(at, 0, text.slice(at, at + this.below(40))),
        () => splice(lineEnd, 0, `\r\n${this.pick(TROUBLING_HEADERS)}`),
      ])();
    }
    return text;
  }

  /** The bytes of the text, cut at random places. */
  split(text: string): Buffer[] {
    const longest = this.pick([1, 3, 20, 200]);
    const pieces: Buffer[] = [];
    for (let at = 0; at < text.length; at += pieces.at(-1)!.length) {
      pieces.push(Buffer.from(text.slice(at, at + 1 + this.below(longest)), 'latin1'));
    }
    return pieces;
  }
}

const METHODS = ['GET', 'GET', 'POST', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];
const TARGETS = [
  '/',
  '/users/42',
  '/a/b?x=1&y=%20',
  '//a/../b;c',
  '/?q=[1]|{}',
  'http://b.test:81/p?q',
  'http://b.test',
];
const EXTENSIONS = ['', '', '', ';a', ';a=b;c=d', ';q="x\\"; y"'];
const BODIES = ['a', '{"name":"Ada"}', '\x00\xff\r\n\r\n', '0\r\n\r\n', 'GET /inner HTTP/1.1\r\nHost: a\r\n\r\n'];
const HEADERS = [
  'Accept: */*',
  'Content-Type: application/json',
  'Cookie: a=1',
  'Cookie: b=2',
  'X-Empty:',
  'X-Padded: \t a  b \t',
  'X-Latin: caf\xe9\xa0',
  'Connection: Keep-Alive',
  'Expect: 100-continue',
];
const FRAGMENTS = [...'\r\n \t\0\v\f\x7f\x85\xa0:;,="\\#@?/*+-019aF', '\r\n', '\r\n\r\n', '\r\n ', '0x', 'chunked'];
const TROUBLING_HEADERS = [
  ...['0', '5', '+5', '5, 5', '5\t', '1e1', '', '9007199254740993'].map((value) => `Content-Length: ${value}`),
  ...['chunked', 'gzip, chunked', 'chunked, gzip', 'chunked, chunked', 'identity', ', chunked', 'chunked\t', ''].map(
    (value) => `Transfer-Encoding: ${value}`,
  ),
  'Content-Length : 5',
  'Host: other',
  'Connection: close',
  'Connection: a, Close',
  'Connection: upgrade\r\nUpgrade: h2c',
  'Proxy-Connection: close',
  'Expect: other',
];
