import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { createApp, Ctx, GetMapping, PostMapping, RequestBody, ResponseEntity, RestController } from 'tymbal';
import { outside } from './recipes.fixture.js';

const serverless = createRequire(join(outside, 'package.json'))('serverless-http');
const PNG = Buffer.from('89504e470d0a1a0a0d0a0d0aff00fe', 'hex');

@RestController()
class Lambda {
  @PostMapping('/echo') echo(@RequestBody() body: unknown) {
    return body;
  }
  @GetMapping('/broken/:wait') async *broken(wait: number) {
    yield 'half';
    if (wait > 0) await setTimeout(wait);
    throw new Error('Half way');
  }
  @GetMapping('/cookies/:count') cookies(count: number, @Ctx() ctx) {
    for (let n = 0; n < count; n++) ctx.setHeader('set-cookie', `c${n}=1`);
    ctx.setHeader('x-one', 'a');
    ctx.setHeader('x-two', ['a', 'b']);
    return 'set';
  }
  @GetMapping('/png') png() {
    return new ResponseEntity(200, PNG, { 'content-type': 'image/png' });
  }
  @GetMapping('/png-stream', { produces: 'image/png' }) async *pngStream() {
    yield* [PNG.subarray(0, 5), PNG.subarray(5)];
  }
}

const listed = (headers) => Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]]));
const elb = { elb: { targetGroupArn: 'arn' } };
const events = {
  'an HTTP API': (method, rawPath, headers) => ({
    version: '2.0',
    rawPath,
    headers,
    requestContext: { http: { method } },
  }),
  'a REST API': (httpMethod, path, headers) => ({ httpMethod, path, headers, multiValueHeaders: listed(headers) }),
  'a load balancer': (httpMethod, path, headers) => ({ httpMethod, path, headers, requestContext: elb }),
  'a load balancer with multi-value headers': (httpMethod, path, headers) => ({
    httpMethod,
    path,
    multiValueHeaders: listed(headers),
    requestContext: elb,
  }),
};

/** Every value that a result has for a header, wherever it is. */
function valuesOf({ headers = {}, multiValueHeaders = {}, cookies = [] }, wanted) {
  const all = [...Object.entries(headers), ...Object.entries(multiValueHeaders), ['set-cookie', cookies]];
  return all.filter(([name]) => name.toLowerCase() === wanted).flatMap(([, value]) => value);
}

for (const [name, eventOf] of Object.entries(events)) {
  describe(`serverless-http behind ${name}`, { timeout: 20_000 }, () => {
    const start = async (t) => {
      const app = await createApp({ components: [Lambda], logger: false }).start();
      t.after(() => app.close());
      const handler = serverless(app.handler, { binary: true });
      return async (method, path, headers = {}, body?) => {
        const result = await handler({ ...eventOf(method, path, headers), body }, {});
        return { ...result, bytes: Buffer.from(result.body, result.isBase64Encoded ? 'base64' : 'utf8') };
      };
    };

    it('fails the invocation when a stream fails half way', async (t) => {
      const invoke = await start(t);
      for (const wait of [0, 10]) await assert.rejects(invoke('GET', `/broken/${wait}`), /The response was cut/);
    });

    it('sends no 100', async (t) => {
      const invoke = await start(t);
      const headers = { expect: '100-continue', 'content-type': 'application/json' };
      const { statusCode, bytes } = await invoke('POST', '/echo', headers, '{"a":1}');
      assert.deepEqual([statusCode, String(bytes)], [200, '{"a":1}']);
    });

    it('gives each cookie and each header once', async (t) => {
      const invoke = await start(t);
      for (const count of [0, 1, 5]) {
        const result = await invoke('GET', `/cookies/${count}`);
        const cookies = Array.from({ length: count }, (_, n) => `c${n}=1`);
        assert.deepEqual(valuesOf(result, 'set-cookie'), cookies);
        assert.deepEqual([valuesOf(result, 'x-one'), valuesOf(result, 'x-two')], [['a'], ['a, b']]);
      }
    });

    it('keeps the bytes of an image', async (t) => {
      const invoke = await start(t);
      for (const path of ['/png', '/png-stream']) assert.deepEqual((await invoke('GET', path)).bytes, PNG);
    });
  });
}
