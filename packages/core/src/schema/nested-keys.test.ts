import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { objectExpander, valueExpander } from './nested-keys.js';

const Range = z.object({ min: z.number(), 'a.b': z.string(), a: z.object({ c: z.string() }) });
const Row = z.object({ name: z.string(), tags: z.array(z.string()) });
const Search = z.looseObject({
  q: z.string(),
  filter: Range.optional(),
  'filter.raw': z.string(),
  'page.by': Row,
  rows: z.array(Row),
  labels: z.record(z.string(), z.string()),
  byId: z.record(z.string(), Row),
});
const expanded = (expand, query) => Object.fromEntries(expand(new Map(new URLSearchParams(query)), 'query'));

for (const [query, expected] of Object.entries({
  'filter.min=1&filter[a].c=2': { filter: { min: '1', a: { c: '2' } } },
  'filter.a.b=1&filter.a.c=2': { filter: { 'a.b': '1', a: { c: '2' } } },
  'rows[1].name=b&rows[0].name=a&rows[0].tags[0]=t': { rows: [{ name: 'a', tags: ['t'] }, { name: 'b' }] },
  'rows.0.name=a': { rows: [{ name: 'a' }] },
  'page.by.name=a&page.by[tags][0]=t': { 'page.by': { name: 'a', tags: ['t'] } },
  'labels.example.com/app=x&labels[a.b]=y': { labels: { 'example.com/app': 'x', 'a.b': 'y' } },
  'byId.7.name=a': { byId: { 7: { name: 'a' } } },
  'filter.raw=1&q.x=2&rows.size=3&other.x=4': { 'filter.raw': '1', 'q.x': '2', 'rows.size': '3', 'other.x': '4' },
  'byId.__proto__.name=a': { byId: {} },
})) {
  it(`reads ${query}`, () => assert.deepEqual(expanded(objectExpander(Search), query), expected));
}

it('reads the parts of one named value, and no other name', () => {
  assert.deepEqual(expanded(valueExpander('a.f', Range), 'a.f.min=1&a.fx.min=2&b.f.min=3'), {
    'a.f': { min: '1' },
    'a.fx.min': '2',
    'b.f.min': '3',
  });
});

it('leaves the dots in a free key, unless its value declares what follows', () => {
  assert.deepEqual(expanded(objectExpander(z.record(z.string(), Row)), 'a.b[name]=1&c.name=2'), {
    'a.b': { name: '1' },
    c: { name: '2' },
  });
});

it('refuses a name that cannot be placed', () => {
  const Deep = z.object({
    get a() {
      return Deep;
    },
  });
  for (const [schema, query, message] of [
    [Search, 'filter.min.x=1', /one value at min/],
    [Search, 'filter.min=1&filter[min]=2', /both/],
    [Search, 'filter=1&filter.min=2', /both/],
    [Search, 'rows[0].=1', /a name such as/],
    [Search, 'rows[0]name=1', /a name such as/],
    [Search, 'rows[0].tags.x=1', /an index/],
    [Deep, `a${'.a'.repeat(40)}=1`, /32 levels/],
  ]) {
    const says = (error) => message.test(JSON.stringify(error));
    assert.throws(() => expanded(objectExpander(schema), query), says, query);
  }
});
