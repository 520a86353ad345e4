import assert from 'node:assert/strict';
import { it } from 'node:test';
import { launch } from '../support/process.fixture.js';
import { kinds, ways } from './cells.fixture.js';

/** `layer` is the guard that stands in front of the dispatcher, of the sort that the host can run. */
const hosts = {
  'our codec': { layer: 'pipeline' },
  'the prototype factory': { layer: 'pipeline', beanFactory: 'prototype' },
  'the pool as the default executor': { executor: 'pool' },
  'the node transport': { layer: 'middleware', transport: 'node' },
  'a cluster': { layer: 'pipeline', cluster: 2 },
  'app.handler': { entry: 'handler', layer: 'middleware' },
  'app.fetch': { entry: 'fetch' },
  'the test kit': { entry: 'kit', layer: 'pipeline' },
  'the test kit with middleware': { entry: 'kit', layer: 'middleware' },
  'the test kit with threads': { entry: 'kit with threads' },
};

function expected({ way, kind }, { entry, executor }) {
  const { verb, socket, mount, onThread, executor: own } = kinds[kind];
  const movedByDefault = executor === 'pool' && !socket && !mount && own === undefined;
  const place = (onThread || movedByDefault) && entry !== 'kit' ? ' on a thread' : '';
  // Advice wraps the method, which a WebSocket calls after its handshake.
  const closes = way === 'pipeline' || (socket && ways[way].late);
  return { without: closes ? 'closed' : '403', with: verb === 'HEAD' ? '200' : `200 secret${place}` };
}

for (const [name, host] of Object.entries(hosts)) {
  it(`every guard holds on every kind of route, on ${name}`, async (t) => {
    const env = { HOST_UNDER_TEST: JSON.stringify(host) };
    const program = launch(t, ['build/tests/test/guards/program.fixture.js'], { env });
    assert.equal(await program.exited, 0, program.output);
    const results = JSON.parse(/^\[\{.*/m.exec(program.output)[0]);
    assert.ok(results.length > 200, `Only ${results.length} cells were tried.`);
    const wrong = results.filter((cell) => {
      const wanted = expected(cell, host);
      return cell.without !== wanted.without || cell.with !== wanted.with;
    });
    assert.deepEqual(
      wrong.map((cell) => `${cell.path}: ${cell.without} without the key, ${cell.with} with it`),
      [],
    );
  });
}
