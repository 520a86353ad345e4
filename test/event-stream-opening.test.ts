import assert from 'node:assert/strict';
import { once } from 'node:events';
import { it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { Ctx, EventStream, GetMapping, HttpError, ResponseEntity, RestController } from 'tymbal';
import { onFetch, transports } from './support/serve.fixture.js';

async function* refusing(wait) {
  await setTimeout(wait);
  yield* [];
  throw new HttpError(404, 'No such room.');
}

async function* idle(signal) {
  await once(signal, 'abort');
  yield* [];
}

const EVENTS = { 'content-type': 'text/event-stream' };

@RestController()
class Rooms {
  @GetMapping('/produces', { produces: 'text/event-stream' }) produces() {
    return refusing(20);
  }
  @GetMapping('/options') options() {
    return new EventStream(refusing(20), { retry: 100, heartbeat: 5 });
  }
  @GetMapping('/raw') raw() {
    return new ResponseEntity(200, refusing(20), EVENTS);
  }
  @GetMapping('/late') late() {
    return new EventStream(refusing(500));
  }
  @GetMapping('/idle', { timeout: 30 }) idle(@Ctx() ctx) {
    return new EventStream(idle(ctx.signal), { heartbeat: false });
  }
  @GetMapping('/idle-raw', { timeout: 30 }) idleRaw(@Ctx() ctx) {
    return new ResponseEntity(200, idle(ctx.signal), EVENTS);
  }
}

for (const [name, serve] of Object.entries({ ...transports, 'app.fetch': onFetch })) {
  const start = async (t) => {
    const server = await serve({ components: [Rooms] });
    t.after(server.close);
    return server;
  };

  it(`an event stream's refusal is its status until the head is sent, on ${name}`, async (t) => {
    const { send } = await start(t);
    for (const path of ['/produces', '/options', '/raw']) {
      const { status, headers, json } = await send('GET', path);
      assert.deepEqual(
        [status, headers['content-type'], json.detail],
        [404, 'application/problem+json', 'No such room.'],
      );
    }
    await assert.rejects(send('GET', '/late'));
  });

  it(`an idle event stream opens, even past its route's timeout, on ${name}`, async (t) => {
    const { app, port } = await start(t);
    for (const path of ['/idle', '/idle-raw']) {
      const request = new Request(`http://127.0.0.1:${port ?? 80}${path}`);
      const response = await (port === undefined ? app.fetch(request) : fetch(request));
      assert.equal(response.status, 200);
      await response.body.cancel();
    }
  });
}
