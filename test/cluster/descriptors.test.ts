import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { it } from 'node:test';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { fileURLToPath } from 'node:url';

const program = fileURLToPath(new URL('descriptors.fixture.js', import.meta.url));

it('serves again after a member has run out of descriptors', async (t) => {
  const app = await launch(t, ['-c', 'ulimit -n 64; exec "$0" "$1"', process.execPath, program], {
    command: 'sh',
  }).listening();
  const sockets = [];
  t.after(() => sockets.forEach((socket) => socket.destroy()));
  // One at a time, so that it is the member that runs out, and not the primary.
  for (let answered = true; answered;) {
    assert.ok(sockets.length < 64);
    const socket = connect(app.port, '127.0.0.1').on('error', () => {});
    sockets.push(socket);
    socket.write('GET / HTTP/1.1\r\nhost: a\r\n\r\n');
    await until(() => socket.bytesRead > 0 || socket.resume().destroyed);
    answered = socket.bytesRead > 0;
  }
  for (const socket of sockets) socket.destroy();
  await until(() =>
    app.send('GET', '/').then(
      ({ status }) => status === 404,
      () => false,
    ),
  );
});
