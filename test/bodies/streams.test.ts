import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { after, before, describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { deflateSync, gzipSync } from 'node:zlib';
import { settled, until } from '../support/client.fixture.js';
import { transports } from '../support/serve.fixture.js';
import { Streams } from './controllers.fixture.js';
import { begin, chunked, expecting, post, refused } from './requests.fixture.js';

const bytes = randomBytes(2_000_000);
const gzip = { 'content-encoding': 'gzip' };

for (const [name, serve] of Object.entries(transports)) {
  describe(name, () => {
    let server, streams;
    before(async () => {
      server = await serve({ components: [Streams], limits: { uploadSize: 3_000_000 } });
      streams = server.app.get(Streams);
    });
    after(async () => {
      await server.close();
      assert.deepEqual(
        server.logs.filter(({ msg }) => /failed after/.test(msg)),
        [],
      );
    });
    const send = (path, body, headers) => post(server.port, `/stream/${path}`, body, headers);

    it('gives the body, decompressed, and pipes it into a response', async () => {
      assert.deepEqual((await send('count', '')).json, { size: 0 });
      assert.ok((await send('echo', bytes)).bytes.equals(bytes));
      assert.ok((await send('echo', gzipSync(bytes), { ...gzip, ...chunked })).bytes.equals(bytes));
      assert.equal((await expecting(server.port, '/stream/greet', 'you')).text, 'hello you');
      assert.match((await send('raw', 'x')).text, /went to a @RequestStream/);
    });

    it('decompresses a body that comes a byte at a time', async () => {
      const { outgoing, response } = begin(server.port, '/stream/echo', { 'content-encoding': 'deflate' });
      for (const byte of deflateSync('slowly')) await setTimeout(1, outgoing.write(Buffer.of(byte)));
      outgoing.end();
      assert.equal((await response).text, 'slowly');
    });

    it('stops reading while the handler does, and has no limit if the route says so', async () => {
      const response = send('hold', Buffer.alloc(20_000_000));
      const { body, release } = await until(() => streams.held?.body.readableLength && streams.held);
      await settled(() => body.readableLength);
      assert.ok(body.readableLength < 300_000, `${body.readableLength} bytes wait`);
      release();
      assert.deepEqual((await response).json, { size: 20_000_000 });
    });

    it('fails with 413 or 400', async () => {
      const large = Buffer.alloc(3_000_001);
      const declared = await expecting(server.port, '/stream/count', large);
      assert.deepEqual([declared.status, declared.continued], [413, false]);
      refused(await send('count', large, chunked), 413);
      refused(await send('count', gzipSync(large), gzip), 413);
      refused(await send('count', gzipSync(bytes).subarray(0, 1000), gzip), 400, /cut short/);
      assert.deepEqual(streams.errors.splice(0), [413, 413, 400]);
    });

    it('ends a request whose handler cannot hear the error', async () => {
      refused(await send('pipe', 'x'.repeat(11), chunked), 413);
      const { outgoing, response } = begin(server.port, '/stream/pipe');
      outgoing.on('response', () => outgoing.write('x'.repeat(11))).write('x');
      await assert.rejects(response, { code: 'ECONNRESET' });
    });

    it('fails when the client leaves', async () => {
      const { outgoing } = begin(server.port, '/stream/count', { expect: '100-continue' });
      outgoing.on('continue', () => outgoing.destroy());
      await until(() => streams.errors.length > 0);
      assert.deepEqual(streams.errors.splice(0), [499]);
    });

    it('answers 408 and fails when the body stalls', async (t) => {
      const stalling = await serve({ components: [Streams], limits: { bodyTimeout: 100 } });
      t.after(stalling.close);
      const { outgoing, response } = begin(stalling.port, '/stream/count');
      outgoing.write('x');
      refused(await response, 408);
      await until(() => stalling.app.get(Streams).errors.length === 1);
    });

    it('lets a handler ignore the body, or answer early', async () => {
      assert.equal((await expecting(server.port, '/stream/ignore', 'x')).continued, false);
      for (const [body, headers] of [
        [bytes, {}],
        [gzipSync(bytes), gzip],
      ]) {
        assert.equal((await send('ignore', body, headers)).text, 'ignored');
        assert.equal((await send('early', body, headers)).text, 'enough');
      }
    });
  });
}
