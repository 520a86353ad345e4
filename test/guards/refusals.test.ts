import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  Aspect,
  Around,
  Component,
  createAnnotation,
  createApp,
  GetMapping,
  Interceptor,
  OnOpen,
  RestController,
  UseInterceptors,
  WebSocketEndpoint,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';

const app = (options) => createApp({ logger: false, signals: false, components: [], ...options });

function guardedBy(guard) {
  @RestController()
  class Api {
    @UseInterceptors(guard)
    @GetMapping()
    get() {
      return 'secret';
    }
  }
  return Api;
}

const hookless = {
  "another framework's hook": class Guard {
    canActivate() {}
  },
  'a static hook': class Guard {
    static before() {}
  },
  'a hook that is no function': class Guard {
    before = undefined;
  },
  "a hook's name in a string": class Guard {
    check = () => 'Log in before you call this';
  },
};

for (const [name, Guard] of Object.entries(hookless)) {
  it(`refuses an interceptor with only ${name}, wherever it is attached`, async () => {
    @UseInterceptors(Guard)
    @WebSocketEndpoint('/socket')
    class Socket {}
    @UseInterceptors(Guard)
    @Component()
    class Mounted {
      fetch() {}
    }
    @Interceptor()
    class Global extends Guard {}
    @RestController()
    class Plain {
      @GetMapping()
      get() {}
    }
    for (const options of [
      { components: [guardedBy(Guard)] },
      { components: [guardedBy(Guard)], beanFactory: 'prototype' },
      { components: [Socket] },
      { components: [Mounted], mount: { '/mounted': Mounted } },
      { components: [Global, Plain] },
    ]) {
      const refusal = { code: 'TYMBAL_INVALID_BEAN', message: /(Guard|Global) would never run/ };
      await assert.rejects(app(options).start(), refusal);
    }
  });
}

it('takes a hook that the constructor assigns, and a guard that a test has replaced by nothing', async (t) => {
  const hooks = { before: () => false };
  class Guard {
    constructor() {
      Object.assign(this, hooks);
    }
  }
  const components = [guardedBy(Guard)];
  for (const [overrides, status] of [
    [[], 403],
    [[[Guard, {}]], 200],
  ]) {
    const tested = await createTestApp({ components, overrides });
    t.after(() => tested.close());
    assert.equal((await tested.fetch('/')).status, status);
  }
});

it('refuses a guard on a method that is no route', async () => {
  class Guard {
    before() {}
  }
  @WebSocketEndpoint('/socket')
  class Socket {
    @UseInterceptors(Guard)
    @OnOpen()
    open() {}
  }
  @Component()
  class Mounted {
    @UseInterceptors(Guard)
    fetch() {}
  }
  for (const options of [{ components: [Socket] }, { components: [Mounted], mount: { '/mounted': Mounted } }])
    await assert.rejects(app(options).start(), { code: 'TYMBAL_MISPLACED_GUARD' });
});

it('refuses advice on a method whose key is a symbol, which it cannot wrap', async () => {
  const Denied = createAnnotation({ name: 'Denied' });
  const key = Symbol('get');
  @RestController()
  class OnMethod {
    @Denied()
    @GetMapping()
    [key]() {}
  }
  @Denied()
  @RestController()
  class OnClass {
    @GetMapping()
    [key]() {}
  }
  @Aspect()
  class Denying {
    @Around({ decorator: Denied })
    deny() {}
  }
  const extensions = [
    { name: 'deny', configure: (setup) => setup.addAdvice({ decorator: Denied, order: 0, advise: () => () => {} }) },
  ];
  for (const Api of [OnMethod, OnClass]) {
    for (const options of [{ components: [Api], extensions }, { components: [Api, Denying] }])
      await assert.rejects(app(options).start(), { code: 'TYMBAL_MISPLACED_GUARD', message: /is a symbol/ });
  }
});

it('refuses a filter or advice that would never run, and takes an empty filter', async () => {
  class Guard {
    canActivate() {}
  }
  const filtered = (filter) => app({ extensions: [{ name: 'guard', start: (context) => context.addFilter(filter) }] });
  for (const filter of [Guard, new Guard(), () => false, { after() {} }])
    await assert.rejects(filtered(filter).start(), { code: 'TYMBAL_INVALID_OPTION', message: /addFilter/ });
  await (await filtered({ before: undefined }).start()).close();

  const configure = (setup) => setup.addAdvice({ decorator: createAnnotation(), order: 0, around() {} });
  await assert.rejects(app({ extensions: [{ name: 'guard', configure }] }).start(), /addAdvice/);
});

it("refuses a pipeline's handlers where requests have no channel", async (t) => {
  const extensions = [{ name: 'fence', start: (context) => context.addPipeline(() => {}) }];
  for (const options of [{ transport: 'node' }, { middleware: [() => {}] }])
    await assert.rejects(app({ extensions, ...options }).listen(0), /node transport cannot run .* extension fence/);
  await assert.rejects(app({ extensions }).fetch(new Request('http://127.0.0.1/')), /app.fetch cannot run .* fence/);
  for (const options of [{ extensions }, { pipeline() {} }]) {
    const started = await app(options).start();
    t.after(() => started.close());
    assert.throws(() => started.handler, /app.handler cannot run/);
    assert.throws(() => started.fetch, /app.fetch cannot run/);
  }
});
