import assert from 'node:assert/strict';
import { it } from 'node:test';
import { createTestApp } from '../../testing/index.js';

it('tells a class from a function by what it is, whatever its source says', async (t) => {
  class Plain {
    fetch = () => new Response('/plain');
  }
  class Frozen {
    fetch = () => new Response('/frozen');
  }
  abstract class Base {
    abstract fetch(): Response;
  }
  class Derived extends Base {
    fetch = () => new Response('/base');
  }
  class Disguised {
    static toString = () => 'a disguise';
    fetch = () => new Response('/disguised');
  }
  function ordinary(request: Request) {
    return new Response(new URL(request.url).pathname);
  }
  const methods = {
    class() {
      return new Response('/method');
    },
  };
  const mount = {
    '/plain': Plain,
    '/frozen': Object.freeze(Frozen),
    '/base': Object.freeze(Base),
    '/disguised': Disguised,
    '/ordinary': ordinary,
    '/method': methods.class,
    '/frozen-function': Object.freeze(function (request: Request) {
      return ordinary(request);
    }),
  };
  const app = await createTestApp({ components: [Plain, Frozen, Derived, Disguised], mount } as never);
  t.after(() => app.close());
  for (const path of Object.keys(mount)) assert.equal(await (await app.fetch(path)).text(), path);
});

it('refuses to start with a class that is no bean', async () => {
  class Stranger {
    fetch = () => new Response();
  }
  await assert.rejects(createTestApp({ components: [], mount: { '/': Stranger } }), /Stranger/);
});
