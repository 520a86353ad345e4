import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { GetMapping, PostMapping, RequestHeader, RequestParam, RestController } from '../../index.js';
import { described } from './described.fixture.js';

const brief = ({ parameters = [] }) => parameters.map((one) => `${one.in} ${one.name}${one.required ? '' : '?'}`);

@RestController()
class Versions {
  @GetMapping('/default', { version: [1, 2] }) usual() {}
  @GetMapping('/later', { version: 2 }) later() {}
  @GetMapping('/own', { version: 2 })
  own(@RequestHeader('api-version', z.string().optional()) _own, @RequestParam('api-version', z.string()) _query) {}
  @GetMapping('/any') any() {}
}

it('the version header is required just where the server refuses a request without it', async (t) => {
  for (const usual of [1, '2', undefined]) {
    const { app, paths } = await described(t, Versions, { versioning: { header: 'API-Version', default: usual } });
    for (const [path, versions] of Object.entries({ '/default': ['1', '2'], '/later': ['2'] })) {
      const required = (await app.fetch(path)).status === 400;
      assert.equal(required, !versions.includes(String(usual)));
      assert.deepEqual(paths[path].get.parameters, [
        { name: 'API-Version', in: 'header', required, schema: { type: 'string', enum: versions } },
      ]);
    }
    assert.deepEqual(brief(paths['/any'].get), []);
  }
});

it("the version header replaces the method's own parameter for that header, and no other", async (t) => {
  const { paths } = await described(t, Versions, { versioning: { header: 'API-Version' } });
  assert.deepEqual(brief(paths['/own'].get), ['query api-version', 'header API-Version']);
});

it('only a read with `etag` is conditional', async (t) => {
  @RestController('', { etag: true })
  class Routes {
    @GetMapping('/a') read() {}
    @PostMapping('/a') write() {}
    @GetMapping('/b', { etag: false }) plain() {}
  }
  const { paths } = await described(t, Routes);
  const summary = (operation) => [brief(operation), '304' in operation.responses];
  assert.deepEqual(summary(paths['/a'].get), [['header if-none-match?'], true]);
  assert.deepEqual(summary(paths['/a'].post), [[], false]);
  assert.deepEqual(summary(paths['/b'].get), [[], false]);
});
