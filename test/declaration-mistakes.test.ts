import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ControllerAdvice, GetMapping, Interceptor, Offload, RateLimit, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';

@RestController()
class Vault {
  @GetMapping('/vault')
  open() {
    return 'gold';
  }
}

for (const [name, factory] of Object.entries({
  ControllerAdvice,
  GetMapping,
  Interceptor,
  Offload,
  RateLimit,
  RestController,
})) {
  test(`@${name} without parentheses is refused, on a class and on a method`, () => {
    const bare = factory as unknown as ClassDecorator & MethodDecorator;
    const message = new RegExp(`@${name} in Shop needs parentheses`);
    assert.throws(() => {
      @bare
      class Shop {}
      return Shop;
    }, message);
    assert.throws(() => {
      class Shop {
        @bare
        sell() {}
      }
      return Shop;
    }, message);
  });
}

test('an interceptor with no hook stops the start', async () => {
  @Interceptor()
  class Guard {
    canActivate() {
      return false;
    }
  }
  await assert.rejects(createTestApp({ components: [Vault, Guard] }), /Guard would never run.*before, after, complete/);
});

test('a hook may be a field, and inherited', async (t) => {
  class Closed {
    before = () => false;
  }
  @Interceptor()
  class Guard extends Closed {}
  const app = await createTestApp({ components: [Vault, Guard] });
  t.after(() => app.close());
  assert.equal((await app.fetch('/vault')).status, 403);
});

test("an interceptor's unknown options stop the start", async () => {
  for (const [options, message] of [
    [{ paths: '/vault' }, /Guard has the option paths, which is not one of order, path/],
    ['/vault', /Guard takes options/],
  ] as const) {
    @Interceptor(options as object)
    class Guard {
      before() {}
    }
    await assert.rejects(createTestApp({ components: [Vault, Guard] }), message);
  }
});

test("a mapping's unknown option stops the start", async () => {
  const options = { status: 200, return: z.object({}) };
  @RestController()
  class Users {
    @GetMapping('/me', options)
    me() {
      return { password: 'secret' };
    }
  }
  await assert.rejects(createTestApp({ components: [Users] }), /Users\.me: the option return is not one of status/);
});
