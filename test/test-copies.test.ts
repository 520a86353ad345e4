import assert from 'node:assert/strict';
import { once } from 'node:events';
import { it } from 'node:test';
import { createApp, GetMapping, RestController, Service } from 'tymbal';
import { createTestApp } from 'tymbal/testing';

@Service()
class Mailer {
  name = 'real';
}

@RestController()
class Mail {
  constructor(readonly mailer: Mailer) {}
  @GetMapping('/') name() {
    return this.mailer.name;
  }
}

function made(t) {
  const app = createApp({ components: [Mail, Mailer], logger: false });
  t.after(() => app.close());
  const copy = async (name) => {
    const tested = await createTestApp(app, { overrides: [[Mailer, { name }]] });
    t.after(() => tested.close());
    return tested;
  };
  // Read before any copy exists, as a module that exports it does.
  const { fetch } = app;
  return { app, copy, ask: async () => (await fetch(new Request('http://a/'))).text() };
}

it("the real application's fetch, handler and get lead to the test's copy", async (t) => {
  const { app, copy, ask } = made(t);
  for (const name of ['first', 'second']) {
    const tested = await copy(name);
    assert.deepEqual([await ask(), app.get(Mailer).name], [name, name]);
    assert.equal(app.handler, tested.handler);
    await tested.close();
  }
  assert.deepEqual(app.routes, []);
});

it('it does not guess between two copies', async (t) => {
  const { copy, ask } = made(t);
  await Promise.all([copy('first'), copy('second')]);
  await assert.rejects(ask(), /app.fetch was used on an application that has 2 test copies open/);
});

it('it warns when it starts after its copy has closed', async (t) => {
  const { copy, ask } = made(t);
  await (await copy('fake')).close();
  const warned = once(process, 'warning');
  assert.equal(await ask(), 'real');
  assert.match((await warned)[0].message, /app.fetch is starting the real application, without the overrides/);
});

it('once started, it answers for itself', async (t) => {
  const { app, copy, ask } = made(t);
  await copy('fake');
  await app.start();
  assert.deepEqual([await ask(), app.get(Mailer).name], ['real', 'real']);
});
