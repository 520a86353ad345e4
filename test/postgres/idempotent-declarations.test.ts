import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { it } from 'node:test';
import { promisify } from 'node:util';
import { transform } from 'esbuild';
import { PostMapping, RestController } from 'tymbal';
import { Idempotent } from 'tymbal/postgres';
import { createTestApp } from 'tymbal/testing';

it('@Idempotent checks its options', () => {
  const scope = () => 'ann';
  assert.throws(() => Idempotent({}), /@Idempotent.scope/);
  assert.throws(() => Idempotent({ scope, keep: 0 }), /@Idempotent.keep/);
  assert.throws(() => Idempotent({ scope, requried: false }), /requried/);
});

it('@Idempotent stops a start without postgres()', async () => {
  @RestController()
  class Orders {
    @PostMapping('/') @Idempotent({ scope: () => 'ann' }) place() {}
  }
  await assert.rejects(createTestApp({ components: [Orders] }), /@Idempotent[^]*postgres/);
});

it('@Idempotent is in the document and the client of a program that is not started', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const entry = join(folder, 'main.mjs');
  const from = (name) => JSON.stringify(import.meta.resolve(name));
  writeFileSync(
    entry,
    `import { createApp } from ${from('tymbal')};
     import { postgres } from ${from('tymbal/postgres')};
     import { components } from ${from('./idempotent.fixture.js')};
     await createApp({ components, extensions: [postgres()] }).listen(0);`,
  );
  const program = `
    import { inspect } from 'tymbal/inspect';
    const found = await inspect(process.argv[1]);
    process.stdout.write(JSON.stringify([await found.openApi(), await found.client()]), () => process.exit());`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program, entry]);
  const [{ paths }, client] = JSON.parse(stdout);

  const keyOf = ({ parameters = [] }) => parameters.find(({ name }) => name === 'idempotency-key');
  assert.deepEqual([keyOf(paths['/joined'].post).in, keyOf(paths['/joined'].post).required], ['header', true]);
  assert.equal(keyOf(paths['/optional'].post).required, false);
  assert.equal(keyOf(paths['/read'].get), undefined);
  for (const status of [400, 409, 422])
    assert.ok(paths['/joined'].post.responses[status].content['application/problem+json']);

  assert.match(client, /["']idempotency-key["']: string/);
  assert.match(client, /["']idempotency-key["']\?: string/);
  const { code } = await transform(client, { loader: 'ts', format: 'esm' });
  const { createClient } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const keys = [];
  const fetch = async (...args) => {
    keys.push(new Request(...args).headers.get('idempotency-key'));
    return new Response(null, { status: 204 });
  };
  await createClient({ baseUrl: 'http://localhost', fetch }).orders.joined({ headers: { 'idempotency-key': 'k1' } });
  assert.deepEqual(keys, ['k1']);
});
