import assert from 'node:assert/strict';
import { it } from 'node:test';
import { launch } from '../support/process.fixture.js';
import { natsServer } from './nats.fixture.js';

for (const onPool of [false, true]) {
  it(`an extension's advice holds in a NATS worker, on its ${onPool ? 'pool' : 'event loop'}`, async (t) => {
    const env = { NATS_SERVERS: (await natsServer(t)).url, ON_POOL: String(onPool) };
    const program = await launch(t, ['build/tests/test/external/guards-nats-program.fixture.js'], { env }).listening();
    assert.equal((await program.send('GET', '/no')).status, 403);
    assert.deepEqual((await program.send('GET', '/yes')).json, { key: 'yes', isMainThread: !onPool });
  });
}
