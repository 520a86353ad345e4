import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ControllerAdvice, Ctx, ExceptionHandler, GetMapping, RequestParam, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';

const intended = {
  'cache-control': 'public, max-age=3600',
  'content-encoding': 'gzip',
  'content-disposition': 'attachment',
  'content-range': 'bytes 0-1/2',
  etag: '"1"',
  'last-modified': 'Thu, 01 Jan 2026 00:00:00 GMT',
  location: '/elsewhere',
};

class Known extends Error {}

@RestController()
class Reports {
  @GetMapping('/report') report(@Ctx() ctx, @RequestParam('known') known: boolean) {
    for (const [name, value] of Object.entries(intended)) ctx.setHeader(name, value);
    ctx.setHeader('content-type', 'text/csv');
    ctx.setHeader('x-trace', 'kept');
    throw known ? new Known() : new Error('broken');
  }
}

@ControllerAdvice()
class Advice {
  @ExceptionHandler(Known) known() {
    return { handled: true };
  }
}

it('an error response has none of the headers that described the intended answer', async (t) => {
  const app = await createTestApp({ components: [Reports, Advice] });
  t.after(() => app.close());
  for (const known of [false, true]) {
    const { headers } = await app.fetch(`/report?known=${known}`);
    assert.deepEqual(
      Object.keys(intended).filter((name) => headers.has(name)),
      [],
    );
    assert.match(headers.get('content-type'), /json/);
    assert.equal(headers.get('x-trace'), 'kept');
  }
});
