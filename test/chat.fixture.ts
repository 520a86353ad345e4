import { connect } from 'node:net';
import { join } from 'node:path';
import { until } from './support/client.fixture.js';
import { launch, root } from './support/process.fixture.js';

/** The chat example as a process, with one terminal in its room. */
export async function chatWithTerminal(t, env) {
  const options = { env: { CHAT_TCP_PORT: '0', NATS_SERVERS: undefined, ...env }, cwd: join(root, 'examples/chat') };
  const chat = await launch(t, [join(root, 'build/examples/chat/src/main.js')], options).listening();
  const terminal = connect(Number((await chat.printed(/nc 127.0.0.1 (\d+)/))[1]), '127.0.0.1');
  t.after(() => terminal.destroy());
  let screen = '';
  terminal
    .setEncoding('utf8')
    .on('data', (text) => (screen += text))
    .on('error', () => {});
  const shown = (pattern) => until(() => pattern.test(screen), `${pattern} in the terminal`);
  await shown(/joined\n/);
  return { chat, terminal, shown };
}
