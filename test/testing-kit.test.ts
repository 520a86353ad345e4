import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  Ctx,
  GetMapping,
  Offload,
  PostConstruct,
  PostMapping,
  RequestBody,
  RequestParam,
  RestController,
  Service,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';

@Service()
class Mailer {
  @PostConstruct() connect() {
    throw new Error('There is no mail server here.');
  }
}

@RestController()
class Mail {
  constructor(private mailer: Mailer) {}
  @PostMapping('/mail') send(@RequestBody(z.object({ to: z.string() })) mail) {
    return this.mailer.send(mail.to);
  }
  @Offload() @GetMapping('/pooled') pooled(@RequestParam('to') to: string) {
    return this.mailer.send(to);
  }
  @GetMapping('/cookies') cookies(@Ctx() ctx) {
    ctx.setCookie('a', '1');
    ctx.setCookie('b', '2');
  }
}

const start = async (t, name, options) => {
  const app = await createTestApp({
    components: [Mail, Mailer],
    overrides: [[Mailer, { send: (to) => `${name} to ${to}` }]],
    ...options,
  });
  t.after(() => app.close());
  return app;
};

it('keeps the overrides of two apps apart, under either factory and on offloaded routes', async (t) => {
  const apps = await Promise.all([start(t, 'one'), start(t, 'two', { beanFactory: 'prototype' })]);
  const texts = (...request) => Promise.all(apps.map(async (app) => (await app.fetch(...request)).text()));
  assert.deepEqual(await texts('/mail', { json: { to: 'é' } }), ['one to é', 'two to é']);
  assert.deepEqual(await texts('/pooled?to=é x'), ['one to é x', 'two to é x']);
});

it('goes through the real codec and pipeline, with no port', async (t) => {
  let connections = 0;
  const app = await start(t, 'app', { pipeline: () => connections++ });
  const long = 'x'.repeat(500_000);
  assert.equal(await (await app.fetch('/mail', { body: new URLSearchParams({ to: long }) })).text(), `app to ${long}`);
  assert.deepEqual((await app.fetch('/cookies')).headers.getSetCookie(), ['a=1; Path=/', 'b=2; Path=/']);
  assert.equal((await app.fetch('/cookies', { headers: { big: long } })).status, 431);
  assert.equal((await app.fetch('/mail', { json: long.repeat(3) })).status, 413);
  assert.equal(connections, 4);
  assert.throws(() => app.port, /listen/);
});
