import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { GetMapping, RestController } from 'tymbal';
import { raw } from './support/client.fixture.js';
import { onCodec } from './support/serve.fixture.js';

@RestController()
class Home {
  @GetMapping() home() {
    return 'home';
  }
}

const problem = (status) => new RegExp(`^HTTP/1.1 ${status} [^]*application/problem\\+json[^]*"status":${status}`);

for (const transport of ['tymbal', 'node']) {
  describe(`connection limits on the transport ${transport}`, () => {
    const start = async (t, limits) => {
      const { port, close } = await onCodec({ components: [Home], transport, limits });
      t.after(close);
      return (bytes) => raw(port, bytes);
    };

    it('refuses a head or a target past 16 KiB, and takes one just inside', async (t) => {
      const send = await start(t);
      const head = (target, size) =>
        `GET ${target} HTTP/1.1\r\nHost: a\r\nConnection: close\r\nBig: ${'x'.repeat(size)}\r\n\r\n`;
      assert.match(await send(head('/', 16_000)), /home$/);
      assert.match(await send(head('/', 17_000)), problem(431));
      assert.match(await send(head(`/?${'x'.repeat(17_000)}`, 1)), problem(414));
    });

    it('refuses ambiguous framing, and a head that takes too long', async (t) => {
      const send = await start(t, { headTimeout: 200 });
      assert.match(
        await send('POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n'),
        problem(400),
      );
      assert.match(await send('GET / HTTP/1.1\r\nHost'), problem(408));
    });

    it('closes an idle connection without a word', async (t) => {
      const send = await start(t, { keepAliveTimeout: 50 });
      assert.match(await send('GET / HTTP/1.1\r\nHost: a\r\n\r\n'), /home$/);
    });
  });
}
