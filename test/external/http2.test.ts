import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { createApp, Ctx, GetMapping, PostMapping, RestController } from 'tymbal';
import { cert, certificate } from '../support/certificate.fixture.js';
import { output, temporaryFolder } from './programs.fixture.js';

@RestController()
class Routes {
  @GetMapping('/') hello() {
    return 'hello';
  }
  @PostMapping('/') async size(@Ctx() ctx) {
    return String((await ctx.rawBody()).length);
  }
}

for (const [flag, options] of [
  ['--http2', { tls: certificate }],
  ['--http2-prior-knowledge', { http2: true }],
]) {
  it(`serves curl ${flag}, curl --http1.1, nghttp and h2load`, async (t) => {
    const app = await createApp({ components: [Routes], logger: false, ...options }).listen(0);
    t.after(() => app.close());
    const folder = temporaryFolder(t);
    const [ca, fits, large] = ['ca.pem', 'fits', 'large'].map((name) => join(folder, name));
    writeFileSync(ca, cert);
    writeFileSync(fits, Buffer.alloc(500_000));
    writeFileSync(large, Buffer.alloc(5_000_000));
    const curl = (...args) => output('curl', '-sS', '--cacert', ca, '-w', ' %{http_version}', ...args, app.url);

    assert.equal(await curl(flag), 'hello 2');
    assert.equal(await curl('--http1.1'), 'hello 1.1');
    assert.equal(await curl(flag, '--data-binary', `@${fits}`), '500000 2');
    assert.match(await curl(flag, '--data-binary', `@${large}`), /"status":413/);
    assert.equal(await output('nghttp', app.url), 'hello');
    assert.equal(await output('nghttp', '-d', fits, app.url), '500000');
    assert.match(await output('h2load', '-n2000', '-c4', '-m50', app.url), /2000 succeeded, 0 failed/);
  });
}
