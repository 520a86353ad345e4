import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import express from 'express';
import helmet from 'helmet';
import { createApp, GetMapping, PostMapping, RequestBody, RestController, type AppOptions } from 'tymbal';
import { z } from 'zod';

let calls = 0;

@RestController()
class Notes {
  @GetMapping('/notes/:id')
  one(id: number) {
    calls++;
    return { id };
  }

  @PostMapping('/notes')
  add(@RequestBody(z.object({ text: z.string() })) note) {
    return note;
  }

  @GetMapping('/slow')
  slow() {
    return setTimeout(30, 'late');
  }
}

function make(t, options: AppOptions) {
  const lines: string[] = [];
  const hooks = { logMethod: (args) => void lines.push(`${args[0]?.err?.message} ${args[1]}`) };
  const app = createApp({ components: [Notes], logger: { hooks }, signals: false, ...options });
  t.after(() => app.close());
  return { app, lines };
}

async function host(t, outer) {
  const server = outer.listen(0, '127.0.0.1');
  t.after(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"text":"a"}' };

test('mounted in Express, it serves its own paths and passes on the rest untouched', async (t) => {
  const { app, lines } = make(t, { accessLog: true, securityHeaders: true, middleware: [helmet()] });
  const outer = express().use('/api', app.handler).use(express.json());
  const url = await host(
    t,
    outer.post('/api/old', (request, response) => void response.json(request.body)),
  );
  await app.start();
  lines.length = 0;
  const old = await fetch(`${url}/api/old`, post);
  assert.deepEqual([await old.text(), old.headers.get('x-content-type-options'), lines], [post.body, null, []]);
  assert.equal(await (await fetch(`${url}/api/notes/7?x=1`)).text(), '{"id":7}');
  assert.equal(await (await fetch(`${url}/api/notes`, post)).text(), post.body);
  assert.equal((await fetch(`${url}/api/notes`)).status, 405);
  assert.notDeepEqual(lines, []);
  await app.close();
  assert.equal((await fetch(`${url}/api/old`, post)).status, 200);
  assert.equal((await fetch(`${url}/api/notes/7`)).status, 503);
});

test('a body that express.json() has read is an error that names the remedy', async (t) => {
  const { app, lines } = make(t, {});
  const url = await host(t, express().use(express.json(), app.handler));
  assert.equal((await fetch(`${url}/notes`, post)).status, 500);
  assert.match(lines.join(), /Mount Tymbal before any body parser/);
});

test('middleware may pass, answer or fail, and its headers survive', async (t) => {
  const secret = new Error('secret');
  const ways = {
    pass: [200, (_, next) => next()],
    twice: [200, (_, next) => [next(), next()]],
    failsLate: [200, async (_, next) => [next(), await Promise.reject(secret)]],
    answers: [202, (response) => response.writeHead(202).end()],
    answersAndPasses: [202, (response, next) => [response.writeHead(202).end(), next()]],
    error: [500, (_, next) => next(secret)],
    status: [403, (_, next) => next(Object.assign(new Error('secret'), { status: 403 }))],
    throws: [500, () => assert.fail(secret)],
    rejects: [500, () => Promise.reject(secret)],
    rejectsWithNothing: [500, () => Promise.reject()],
  } as const;
  const chosen = (request, response, next) => ways[request.headers.way][1](response, next);
  const { url } = await make(t, { middleware: [helmet(), chosen] }).app.listen(0);
  for (const [way, [status]] of Object.entries(ways)) {
    calls = 0;
    const response = await fetch(`${url}/notes/1`, { headers: { way } });
    const seen = [response.status, response.headers.get('x-frame-options'), calls];
    assert.deepEqual(seen, [status, 'SAMEORIGIN', status === 200 ? 1 : 0], way);
    assert.doesNotMatch(await response.text(), /secret/);
  }
});

test('middleware that answers while the route runs wins', async (t) => {
  const timeout = (_, response, next) => [next(), response.writeHead(503).end('busy')];
  const { app, lines } = make(t, { middleware: [timeout] });
  await app.listen(0);
  assert.equal(await (await fetch(`${app.url}/slow`)).text(), 'busy');
  await app.close();
  assert.doesNotMatch(lines.join(), /headers/);
});

test('middleware that could not run is refused at start-up', async (t) => {
  for (const options of [{ transport: 'tymbal' }, { http2: true }, { pipeline() {} }, { middleware: [7] }]) {
    const { app } = make(t, { middleware: [helmet()], ...options } as AppOptions);
    await assert.rejects(app.start(), /TYMBAL_INVALID_OPTION.*`middleware`/);
  }
});
