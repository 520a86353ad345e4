import { setTimeout } from 'node:timers/promises';
import { atMost, exactly, type Check } from './check.js';
import { Connection } from './connection.js';
import { everydayRequests } from './requests.js';

/** Runs `work` while a well-behaved client keeps connecting, and checks that the client was served. */
export async function besideLiveTraffic(port: number, work: () => Promise<Check[]>): Promise<Check[]> {
  let working = true;
  let sent = 0;
  let served = 0;
  let slowest = 0;
  async function visit(): Promise<void> {
    while (working) {
      const began = performance.now();
      const requests = everydayRequests(sent);
      const connection = await Connection.open(port);
      sent += requests.length;
      served += await connection.send(requests.join(''), requests.length);
      connection.close();
      slowest = Math.max(slowest, performance.now() - began);
      await setTimeout(10);
    }
  }
  const [checks] = await Promise.all([work().finally(() => (working = false)), visit()]);
  return [
    ...checks,
    exactly("other clients' requests served", served, sent),
    atMost("other clients' longest wait", Math.round(slowest), 2000, 'ms'),
  ];
}
