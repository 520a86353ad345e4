import assert from 'node:assert/strict';
import { it } from 'node:test';
import { PostMapping, RequestBody, RequestParam, RequestParams, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';

const Filter = z.object({ min: z.int() }).default({ min: 0 });
const Rows = z.array(z.object({ name: z.string() }));
const Search = z.object({ filter: Filter, rows: Rows });

@RestController()
class Routes {
  @PostMapping('/each') each(@RequestParam('filter', Filter) filter, @RequestParam('rows', Rows) rows) {
    return { filter, rows };
  }
  @PostMapping('/all') all(@RequestParams(Search) search) {
    return search;
  }
  @PostMapping('/body') body(@RequestBody(Search) search) {
    return search;
  }
}

for (const executor of ['event-loop', 'pool']) {
  it(`binds names with dots from a query, a form and a multipart body on ${executor}`, async (t) => {
    const app = await createTestApp({ logger: false, components: [Routes], executor });
    t.after(() => app.close());
    const fields = new URLSearchParams('filter.min=1&rows[0].name=a');
    const parts = new FormData();
    for (const [name, value] of fields) parts.append(name, value);
    const calls = [
      ...['/each', '/all'].map((path) => [`${path}?${fields}`]),
      ...['/each', '/all', '/body'].flatMap((path) => [fields, parts].map((body) => [path, body])),
    ];
    for (const [target, body] of calls) {
      const response = await app.fetch(target, { method: 'POST', body });
      assert.deepEqual(await response.json(), { filter: { min: 1 }, rows: [{ name: 'a' }] }, target);
    }
  });
}
