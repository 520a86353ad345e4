import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  Component,
  ControllerAdvice,
  ExceptionHandler,
  GetMapping,
  Interceptor,
  RequestParam,
  ResponseEntity,
  RestController,
  SecurityScheme,
  ValidationError,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';

function controller(...mappings) {
  class Routes {}
  for (const [at, options] of mappings.entries()) {
    Routes.prototype[`m${at}`] = () => ({ at });
    GetMapping('/', options)(Routes.prototype, `m${at}`, Object.getOwnPropertyDescriptor(Routes.prototype, `m${at}`));
  }
  RestController()(Routes);
  return Routes;
}

const versioning = { header: 'v' };

it('a declaration that cannot be honoured stops the start', async () => {
  for (const [mappings, options, message] of [
    [[{ version: 1 }], {}, /needs the option versioning/],
    [
      [{ version: 1 }],
      { versioning: { header: 'v', default: 2 } },
      /versioning.default is 2, not one of the routes' versions: 1/,
    ],
    [[{ version: 1 }], { versioning: {} }, /versioning.header/],
    [[{ version: [1, 2] }, { version: 2 }], { versioning }, /is mapped by both/],
    [[{ produces: 'text/csv' }, { produces: ['text/csv', 'text/html'] }], {}, /is mapped by both/],
    [[{ responses: { 99: z.string() } }], {}, /schemas by statuses/],
    [[{ responses: { 404: undefined } }], {}, /responses\[404\] must be a zod schema/],
    [[{ returns: z.int(), responses: { 200: z.int() } }], {}, /both describe the status 200/],
    [[{ operationId: 'a' }, { operationId: 'a', produces: 'text/csv' }], {}, /both have the operationId/],
  ]) {
    await assert.rejects(createTestApp({ components: [controller(...mappings)], ...options }), message);
  }
  @ControllerAdvice()
  class Advice {
    @ExceptionHandler(Error, { retruns: z.int() }) any() {}
  }
  await assert.rejects(createTestApp({ components: [Advice] }), /Advice.any: the option retruns is not one of/);
});

it('a route without a version serves the versions that its siblings do not', async (t) => {
  const app = await createTestApp({ components: [controller({}, { version: 2 })], versioning, etag: true });
  t.after(() => app.close());
  assert.deepEqual(await (await app.fetch('/')).json(), { at: 0 });
  const second = await app.fetch('/', { headers: { v: '2' } });
  assert.deepEqual([await second.json(), second.headers.has('etag')], [{ at: 1 }, true]);
  assert.equal((await app.fetch('/', { headers: { v: '9' } })).status, 400);
});

it("an advice's shape replaces the 400, a guard's answer is filtered, and scopes are documented", async (t) => {
  @ControllerAdvice()
  class Advice {
    @ExceptionHandler(ValidationError, { status: 422, returns: z.object({ count: z.int() }) })
    invalid({ errors }) {
      return { count: errors.length, errors };
    }
  }
  @SecurityScheme('oauth', { type: 'oauth2', flows: {} }, { scopes: ({ handler }) => [`read:${handler}`] })
  @Interceptor()
  @Component()
  class Guard {
    before(ctx) {
      return ctx.query === '' ? new ResponseEntity(402, { due: 1, account: 'x' }) : undefined;
    }
  }
  @RestController('/', { responses: { 402: z.object({ due: z.int() }) } })
  class Routes {
    @GetMapping() list(@RequestParam('n', z.int()) _n) {}
  }
  const app = await createTestApp({ components: [Advice, Guard, Routes], openapi: true });
  t.after(() => app.close());
  const invalid = await app.fetch('/?n=x');
  assert.deepEqual([invalid.status, await invalid.json()], [422, { count: 1 }]);
  assert.deepEqual(await (await app.fetch('/')).json(), { due: 1 });
  const { responses, security } = (await (await app.fetch('/openapi.json')).json()).paths['/'].get;
  assert.deepEqual(
    [responses[400], responses[422].content['application/json'].schema.required],
    [undefined, ['count']],
  );
  assert.deepEqual(security, [{ oauth: ['read:list'] }]);
});
