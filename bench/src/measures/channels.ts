import { once } from 'node:events';
import { connect } from 'node:net';
import { WebSocket } from 'ws';
import { formatRate, printComparisons, type Comparison } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan } from '../rounds.js';
import { ServerProcess } from '../server-process.js';

const LINE = 'A line of ordinary length, as someone might type it in a café.';

/** Loads a server until `end`, and tells how many messages came back. */
type Load = (server: ServerProcess, end: number) => Promise<number>;

function echo(depth: number): Load {
  const batch = Buffer.from(`${LINE}\n`.repeat(depth));
  const converse = (port: number, end: number): Promise<number> =>
    new Promise((resolve, reject) => {
      let [lines, received] = [0, 0];
      const socket = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', reject);
      socket.on('data', (bytes: Buffer) => {
        if (!bytes.equals(batch.subarray(received, (received += bytes.length)))) reject(new Error('The echo differs.'));
        if (received < batch.length) return;
        [lines, received] = [lines + depth, 0];
        if (performance.now() < end) socket.write(batch);
        else socket.end(() => resolve(lines));
      });
      socket.write(batch);
    });
  return async ({ port }, end) =>
    (await Promise.all(Array.from({ length: 64 }, () => converse(port, end)))).reduce((a, b) => a + b);
}

/** One message at a time, so that nothing is gained by sending several in one write. */
function broadcast(): Load {
  const rooms = new Map<ServerProcess, WebSocket[]>();
  let waiting = 0;
  let delivered: (error?: Error) => void;
  const join = async ({ port }: ServerProcess): Promise<WebSocket> => {
    const client = new WebSocket(`ws://127.0.0.1:${port}/`, { perMessageDeflate: false });
    await once(client, 'open');
    client.on('error', (error) => delivered(error));
    return client.on('message', (data) => {
      if (String(data) !== LINE) delivered(new Error('The message differs.'));
      else if (--waiting === 0) delivered();
    });
  };
  return async (server, end) => {
    const clients = rooms.get(server) ?? (await Promise.all(Array.from({ length: 1000 }, () => join(server))));
    rooms.set(server, clients);
    let messages = 0;
    do {
      messages += waiting = clients.length;
      clients[0]!.send(LINE);
      await new Promise<void>((resolve, reject) => (delivered = (error) => (error ? reject(error) : resolve())));
    } while (performance.now() < end);
    return messages;
  };
}

/** By the server's CPU time, because a client in Node is no faster than these servers and would hide the difference. */
async function compare(
  title: string,
  names: readonly [string, string],
  load: Load,
  atLeast: number,
  plan: Plan,
): Promise<Comparison> {
  const servers = new Map<string, ServerProcess>();
  for (const name of names) servers.set(name, await ServerProcess.start(name));
  const measure = async (name: string): Promise<number> => {
    const server = servers.get(name)!;
    const before = server.cpuTime;
    const messages = await load(server, performance.now() + plan.seconds * 1000);
    return messages / (server.cpuTime - before);
  };
  await warmUp([...names, ...names], measure);
  const rates = await interleave(names, plan, measure);
  for (const server of servers.values()) await server.stop();
  const figures = `${names.map((name) => formatRate(spread(rates[name]!).median)).join(' and ')} a CPU second`;
  return { title, figures, ratio: ratio(rates[names[0]]!, rates[names[1]]!) };
}

export async function channels(plan: Plan): Promise<void> {
  const echoes = ['echo-pipeline', 'echo-net'] as const;
  printComparisons([
    await compare('Line echo through three handlers, to hand-written `node:net`', echoes, echo(1), 0.85, plan),
    await compare('The same, with 16 lines to a packet', echoes, echo(16), 0.85, plan),
    await compare(
      'WebSocket broadcast to 1,000 clients, to bare `ws`',
      ['room-group', 'room-ws'],
      broadcast(),
      0.9,
      plan,
    ),
  ]);
}
