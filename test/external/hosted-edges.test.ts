import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { launch } from '../support/process.fixture.js';
import { quietly, runtimes } from './runtimes.fixture.js';

const program = fileURLToPath(new URL('hosted-edges.fixture.js', import.meta.url));

/** Gives the program's port and its Unix socket. */
async function start(t, runtime, env?) {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'app.sock');
  const [command, ...args] = runtimes[runtime];
  const { port } = await launch(t, [...args, program], {
    command,
    env: { ...quietly, SOCKET: path, ...env },
  }).listening();
  return [{ host: '127.0.0.1', port }, { path }];
}

async function ask(place, target, host?, version = '1.0') {
  const socket = connect(place);
  socket.write(
    `GET ${target} HTTP/${version}\r\n${host === undefined ? '' : `Host: ${host}\r\nConnection: close\r\n`}\r\n`,
  );
  const text = Buffer.concat(await socket.toArray()).toString();
  return [Number(text.split(' ')[1]), text.slice(text.indexOf('\r\n\r\n') + 4)];
}

for (const runtime of Object.keys(runtimes)) {
  it(`${runtime} routes by the true path, whatever the Host, on a port and on a Unix socket`, async (t) => {
    for (const place of await start(t, runtime)) {
      for (const host of [undefined, '', 'localhost', '[::1]:1']) {
        assert.match((await ask(place, '/products/admin?a=1', host))[1], /^product a=1 \S* \/products\/admin$/);
      }
      for (const host of ['a/admin?', 'a/admin#', 'a?', 'a\\admin', '/']) {
        const [status, text] = await ask(place, '/products/name', host);
        if (runtime === 'Bun') assert.deepEqual([status, text], [200, 'name'], host);
        else
          assert.deepEqual(
            [status, JSON.parse(text).detail],
            [400, 'The Host header is not a host with an optional port.'],
          );
      }
    }
  });
}

it('Bun keeps an idle event stream open past its 10 s', async (t) => {
  const [direct, wrapped] = await Promise.all([start(t, 'Bun'), start(t, 'Bun', { WRAPPED: '1' })]);
  const outlasts = async (place, beat) => {
    const [, text] = await ask(place, `/quiet?wait=13000&beat=${beat}`, 'a', '1.1');
    assert.match(text, /data: late/, JSON.stringify([place, beat]));
  };
  // Without the server, which a wrapper may not pass on, only the heartbeat can do it.
  await Promise.all([
    ...direct.map((place) => outlasts(place, false)),
    ...wrapped.map((place) => outlasts(place, true)),
  ]);
});
