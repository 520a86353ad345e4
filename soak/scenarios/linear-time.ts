import { atMost, type Check } from '../harness/check.js';
import { Connection } from '../harness/connection.js';
import { FORM_TYPE, get, JSON_TYPE, post, postChunked } from '../harness/requests.js';
import { withServer, type Server } from '../harness/server.js';

export interface Shape {
  readonly name: string;
  /** The usual size. Ten times it is just inside the default limit, where there is one. */
  readonly size: number;
  /** How many of the large input one measurement sends. It sends ten times as many of the usual one. */
  readonly repeats: number;
  /** Whether the input is `size` requests, and each input is answered before the next is sent. */
  readonly pipelined?: true;
  /** The status that it must get; 200 by default. */
  readonly status?: number;
  make(size: number): string;
}

function list(count: number, item: (index: number) => string): string[] {
  return Array.from({ length: count }, (_, index) => item(index));
}

// Both sizes draw on the same tags, of one length. `JSON.parse` interns short strings, and its own time grows
// faster than the number of distinct ones.
const order = (tags: number): string =>
  JSON.stringify({ name: 'a', quantity: 1, tags: list(tags, (n) => `t${10_000 + (n % 1000)}`) });
const fields = (count: number, value: string): string => list(count, (n) => `k${n}=${value}`).join('&');

const SHAPES: Shape[] = [
  {
    name: 'head bytes',
    size: 1500,
    repeats: 500,
    make: (n) => get('/session', 'X-Count: 1', `Cookie: ${'a=bc;'.repeat(n / 5)} session=s`),
  },
  {
    name: 'headers',
    size: 100,
    repeats: 500,
    make: (n) => get('/session', ...list(n, (i) => `X-${i}: a`), 'X-Count: 1', 'Cookie: session=s'),
  },
  { name: 'query parameters', size: 100, repeats: 100, make: (n) => get(`/search?${fields(n, 'a%20b')}`) },
  { name: 'path segments', size: 150, repeats: 200, make: (n) => get(`/files${'/%61/b/..'.repeat(n / 3)}/c`) },
  { name: 'JSON items', size: 10_000, repeats: 5, make: (n) => post('/orders', order(n), JSON_TYPE) },
  {
    name: 'form fields',
    size: 100,
    repeats: 3,
    make: (n) => post('/search', fields(n, 'a+b%20cdef'.repeat(100)), FORM_TYPE),
  },
  {
    name: 'one-byte chunks',
    size: 10_000,
    repeats: 2,
    make: (n) => postChunked('/anything', [...'x'.repeat(n)], 'Content-Type: text/plain'),
  },
  { name: 'pipelined requests', size: 1000, repeats: 2, pipelined: true, make: (n) => get('/users/1').repeat(n) },
];

/** The server's CPU time for one input of that size. */
export async function cost(server: Server, shape: Shape, size: number, repeats: number): Promise<number> {
  // Inputs go together where they can, since a read and a write for each would hide the cost that grows.
  const [batches, requests] = shape.pipelined ? [repeats, size] : [1, repeats];
  const bytes = Buffer.from(shape.make(size).repeat(repeats / batches));
  const connection = await Connection.open(server.port);
  const before = await server.cpuTime();
  for (let batch = 0; batch < batches; batch++) {
    const { status = 200 } = shape;
    if ((await connection.send(bytes, requests, status)) !== requests)
      throw new Error(`${size} ${shape.name} did not get ${status}.`);
  }
  const spent = (await server.cpuTime()) - before;
  connection.close();
  return spent / repeats;
}

export async function compareSizes(server: Server, shapes: readonly Shape[]): Promise<Check[]> {
  const checks: Check[] = [];
  for (const shape of shapes) {
    let [usual, large] = [Infinity, Infinity];
    // The least of several, as compiling and collecting only ever add.
    for (let trial = 0; trial < 4; trial++) {
      usual = Math.min(usual, await cost(server, shape, shape.size, shape.repeats * 10));
      large = Math.min(large, await cost(server, shape, shape.size * 10, shape.repeats));
    }
    const sizes = [shape.size * 10, shape.size].map((size) => size.toLocaleString('en-US'));
    // Linear work gives 10 at most, and quadratic work up to 100.
    checks.push(atMost(`CPU time, ${sizes.join(' against ')} ${shape.name}`, large / usual, 20, 'times'));
  }
  return checks;
}

export function linearTime(): Promise<Check[]> {
  return withServer((server) => compareSizes(server, SHAPES));
}
