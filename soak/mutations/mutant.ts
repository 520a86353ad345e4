import type { RequestGenerator } from '../../packages/http/src/http1/request-generator.fixture.js';
import { FORM_TYPE, get, JSON_TYPE, ORDER, ORDER_FORM, post, postChunked } from '../harness/requests.js';

/** Follows every mutant, so that a parser which ends the mutant in the wrong place reads this differently. */
const FOLLOWER = get('/follower');

const TARGETS = ['/users/42?page=2', '/files/a/../b', '/search?limit=5', '/anything', 'http://b.test/anything'];

/** What troubles binding, as the generator's own fragments trouble framing. */
const VALUES = [
  ...[
    '%',
    '%00',
    '%2F',
    '%2e%2e/',
    '%ff',
    '%C3',
    '%ED%A0%80',
    '%0d%0a',
    '\xc3',
    '\xef\xbb\xbf',
    '\xff\xfe',
    '../',
    '//',
  ],
  ...['&', '=', '[]', '[', ']', '{', '}', '"', '\\u', '\\ud800', 'null', 'true', '-', '.', 'e999', '9'.repeat(20)],
  ...['__proto__', 'constructor', '&__proto__=1', '"__proto__":{},', '&toString=1', '&page=1', '&limit=x', ',', ';'],
  ...['; charset=utf-16', '; charset="latin1"', '; charset=', ';q=0', '+json', '*/*'],
];
const EXTRA_HEADERS = ['Content-Encoding: gzip', 'Content-Encoding: br', 'Expect: 100-continue', 'X-Request-Id: a-1'];

type Edit = (text: string) => string;

/** Requests for the real routes. The parts that are bound go through `part`. */
const TEMPLATES: ((part: Edit) => string)[] = [
  (part) =>
    get(`/users/${part('42')}?${part('page=2&tag=a&tag[]=b%20c&active=yes&since=2030-01-31T10:00:00%2B01:00')}`),
  (part) => get(`/files/${part('docs/r%C3%A9sum%C3%A9/./a.txt')}`),
  (part) =>
    get(
      '/session',
      `X-Count: ${part('17')}`,
      `Cookie: ${part('a="b"; session=x%20y')}`,
      `Accept: ${part('text/html, */*;q=0.8')}`,
    ),
  (part) => post('/orders', part(ORDER), part(`${JSON_TYPE}; charset=utf-8`)),
  (part) => post('/orders', part(ORDER_FORM), part(FORM_TYPE)),
  (part) => postChunked('/orders/later', [part(ORDER.slice(0, 40)), part(ORDER.slice(40))], JSON_TYPE),
  (part) => post(`/search?${part('limit=5&q=a+b')}`, part(ORDER_FORM), FORM_TYPE),
  (part) => post('/anything', part('[{"a":[1.5e3,null,"\\u00e9"]},{}]'), part(JSON_TYPE)),
];

function editValue(random: RequestGenerator, text: string): string {
  if (random.below(3) === 0) return random.mutate(text);
  const at = random.below(text.length + 1);
  return text.slice(0, at) + random.pick(VALUES) + text.slice(at + random.below(3));
}

/** A good request, and the same after edits. */
function attempt(random: RequestGenerator): [string, string] {
  const kind = random.below(4);
  const template = random.pick(TEMPLATES);
  const good = kind === 0 ? random.request(TARGETS) : template((text) => text);
  if (kind <= 1) return [good, random.mutate(good)];
  // Edited before it is framed, so that the damage gets past the decoder.
  const edited = template((text) => (random.below(2) === 0 ? editValue(random, text) : text));
  return [good, random.below(16) === 0 ? edited.replace('\r\n', `\r\n${random.pick(EXTRA_HEADERS)}\r\n`) : edited];
}

/** The bytes of one connection, as latin1: a request that has been changed, and then a good one. */
export function nextMutant(random: RequestGenerator): string {
  for (;;) {
    const [good, mutant] = attempt(random);
    if (mutant !== good) return mutant + FOLLOWER;
  }
}
