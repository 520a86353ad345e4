import { atMost, type Check } from '../harness/check.js';
import { JSON_TYPE, post } from '../harness/requests.js';
import { withServer } from '../harness/server.js';
import { compareSizes, cost, type Shape } from './linear-time.js';

const items = (count: number, item: string): string => Array<string>(count).fill(item).join();
const keys = (count: number, value: string): string =>
  `{${Array.from({ length: count }, (_, index) => `"k${10_000 + index}":${value}`).join()}}`;
const nested = (depth: number, open: string, inside: string, close: string): string =>
  open.repeat(depth) + inside + close.repeat(depth);
const chain = (count: number, kind: number): string =>
  nested(126, '{"next":[', items(count, `{"next":[],"kind":${kind}}`), '],"kind":2}');

/** Ten times each size is about 1 MiB. */
const CASES: [name: string, path: string, status: number, size: number, body: (size: number) => string][] = [
  ['bad leaves of a tree', 'tree', 400, 32_000, (n) => nested(126, '{"name":"a","children":[', items(n, '{}'), ']}')],
  [
    'good leaves of a tree',
    'tree',
    204,
    3900,
    (n) => nested(126, '{"name":"a","children":[', items(n, '{"name":"","children":[]}'), ']}'),
  ],
  ['bad items of a union', 'union', 400, 34_000, (n) => `[${items(n, '{}')}]`],
  ['good items of a union', 'union', 204, 13_000, (n) => `[${items(n, '{"e":1}')}]`],
  ['caught items of a union', 'caught', 204, 34_000, (n) => `[${items(n, '{}')}]`],
  ['bad values of a record', 'record', 400, 8000, (n) => keys(n, '""')],
  ['keys of an intersection', 'records', 204, 8000, (n) => keys(n, '1')],
  ['bad async items', 'async', 400, 50_000, (n) => `[${items(n, '0')}]`],
  ['good async items', 'async', 204, 50_000, (n) => `[${items(n, '1')}]`],
  ['bad links of a recursive union', 'chain', 400, 4900, (n) => chain(n, 3)],
  ['good links of a recursive union', 'chain', 204, 4900, (n) => chain(n, 2)],
  [
    'links of a recursive intersection',
    'both',
    204,
    8500,
    (n) => nested(126, '{"next":[', items(n, '{"next":[]}'), ']}'),
  ],
  ['links of a recursive union, returned', 'chain/echo', 200, 4900, (n) => chain(n, 2)],
  ['items of deep JSON, returned', 'json', 200, 34_000, (n) => nested(250, '[', items(n, '{}'), ']')],
];

const SHAPES = CASES.map(([name, path, status, size, body]): Shape => ({
  name,
  size,
  status,
  repeats: 1,
  make: (n) => post(`/schemas/${path}`, body(n), JSON_TYPE),
}));

/** The largest bodies, on a server with V8's default young generation. */
export function costlySchemas(): Promise<Check[]> {
  return withServer(async (server) => {
    const checks: Check[] = [];
    for (const shape of SHAPES) {
      const size = shape.size * 10;
      const time = Math.min(await cost(server, shape, size, 1), await cost(server, shape, size, 1));
      checks.push(atMost(`CPU time, ${size.toLocaleString('en-US')} ${shape.name}`, time / 1000, 2000, 'ms'));
    }
    return checks;
  });
}

/**
 * Only the larger body outgrows the default young generation, and copying its objects makes `JSON.parse` alone up to 25
 * times as slow. So the ratios are taken with one that holds either.
 */
export function linearSchemas(): Promise<Check[]> {
  return withServer((server) => compareSizes(server, SHAPES), {}, [
    '--min-semi-space-size=64',
    '--max-semi-space-size=64',
  ]);
}
