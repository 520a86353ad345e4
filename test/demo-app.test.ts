import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { launch, root } from './support/process.fixture.js';

it('serves the demo, and the curl line that it prints works', async (t) => {
  const cwd = join(root, 'examples/demo-app');
  const demo = await launch(t, [join(root, 'build/examples/demo-app/src/main.js')], { cwd }).listening();
  const [, url] = await demo.printed(/curl '(.+)'/);
  assert.deepEqual(await (await fetch(url)).json(), { id: 1234, name: 'zhangsan', greeting: 'Hello, zhangsan!' });

  const created = await demo.send('POST', '/demo/books', { json: { title: 'Emma', year: 1815 } });
  const { location } = created.headers;
  assert.equal((await demo.send('GET', location)).json.title, 'Emma');
  assert.equal((await demo.send('POST', '/demo/books', { json: { title: '' } })).json.errors.length, 2);
  assert.equal((await demo.send('DELETE', location)).status, 204);
  assert.equal((await demo.send('GET', location)).status, 404);

  const primes = await demo.send('GET', '/demo/primes?below=100000');
  assert.equal(primes.json.primes, 9592);
  await demo.printed(new RegExp(`"requestId":"${primes.headers['x-request-id']}"`));

  demo.child.kill('SIGTERM');
  assert.equal(await demo.exited, 0);
  assert.match(demo.output, /Books on the shelf at closing: 1/);
});
