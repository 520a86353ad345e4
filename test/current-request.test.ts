import assert from 'node:assert/strict';
import { it } from 'node:test';
import { currentRequest } from 'tymbal';
import { Audit, Audited } from './current-request.fixture.js';
import { transports } from './support/serve.fixture.js';

it('says how to turn it on', () => assert.throws(currentRequest, /requestContext: true/));

for (const [name, serve] of Object.entries(transports)) {
  it(`gives each of many interleaved requests its own context, on ${name}`, async (t) => {
    const { app, send, close } = await serve({ components: [Audit, Audited], requestContext: true });
    t.after(close);
    const routes = [
      ['GET', '/loop'],
      ['GET', '/pool'],
      ['POST', '/body', 'x'.repeat(200_000)],
      ['GET', '/error'],
    ];
    const ids = Array.from({ length: 24 }, (_, index) => `id-${index}`);
    const answers = ids.map((id, index) => {
      const [method, path, body] = routes[index % routes.length];
      return send(method, path, {
        body,
        headers: { 'x-request-id': id, 'x-delay': 24 - index, 'content-type': 'text/plain' },
      });
    });
    assert.deepEqual(
      (await Promise.all(answers)).map(({ text }) => text),
      ids,
    );
    assert.deepEqual([app.get(Audit).atStart, currentRequest()], [undefined, undefined]);
  });
}
