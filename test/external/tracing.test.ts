import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { SpanKind } from '@opentelemetry/api';
import { launch } from '../support/process.fixture.js';

const program = [
  '--import',
  import.meta.resolve('./tracing-sdk.fixture.js'),
  fileURLToPath(import.meta.resolve('./tracing-program.fixture.js')),
];

for (const MIDDLEWARE of ['', 'shared']) {
  test(`with the HTTP instrumentation a request is one trace${MIDDLEWARE && ', whatever context middleware leaves'}`, async (t) => {
    const server = await launch(t, program, { env: { MIDDLEWARE } }).listening();
    const line = async (...parts) =>
      (await server.printed(new RegExp(`^${parts.map((part) => `(?=.*${part})`).join('')}.*\n`, 'm')))[0];
    const span = async (path, kind) => JSON.parse(await line(`"url.path":"${path}"`, `"kind":${kind}`));
    const traces = new Set();
    for (const id of ['a', 'b']) {
      await server.send('GET', `/items/${id}`);
      const outer = await span(`/items/${id}`, SpanKind.SERVER);
      const inner = await span(`/items/${id}`, SpanKind.INTERNAL);
      assert.deepEqual([outer.name, inner.traceId, inner.parent], ['GET /items/:id', outer.traceId, outer.spanId]);
      assert.equal(inner.attributes['network.protocol.version'], '1.1');
      assert.deepEqual((await line(`finding ${id}`)).match(/"trace_id":"\w+"/g), [`"trace_id":"${outer.traceId}"`]);
      traces.add(outer.traceId);
    }
    assert.equal(traces.size, 2);

    await server.send('GET', '/pooled');
    const { traceId } = await span('/pooled', SpanKind.SERVER);
    assert.deepEqual((await line('finding pooled')).match(/"trace_id":"\w+"/g), [`"trace_id":"${traceId}"`]);

    await server.send('GET', '/items/ignored');
    assert.equal((await span('/items/ignored', SpanKind.SERVER)).parent, undefined);
  });
}
