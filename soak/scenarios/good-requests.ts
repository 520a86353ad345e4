import { exactly, type Check } from '../harness/check.js';
import { Connection } from '../harness/connection.js';
import { everydayRequests } from '../harness/requests.js';
import { flatMemory, withServer } from '../harness/server.js';

const COUNT = 1_000_000;
const WARM_UP = 100_000;

export function goodRequests(): Promise<Check[]> {
  return withServer(async (server) => {
    // They stay open through both samples, so that what a connection gathers is counted.
    const connections = await Promise.all(Array.from({ length: 16 }, () => Connection.open(server.port)));
    let id = 0;
    async function send(count: number): Promise<number> {
      let sent = 0;
      let served = 0;
      async function keepBusy(connection: Connection): Promise<void> {
        while (sent < count) {
          const requests = Array.from({ length: 10 }, () => everydayRequests(id++)).flat();
          sent += requests.length;
          const good = await connection.send(requests.join(''), requests.length);
          served += good;
        }
      }
      await Promise.all(connections.map(keepBusy));
      return served;
    }
    await send(WARM_UP);
    const before = await server.sample();
    const served = await send(COUNT);
    const after = await server.sample();
    connections.forEach((connection) => connection.close());
    return [exactly('requests served', served, COUNT), flatMemory('growth in heap and buffers', before, after)];
  });
}
