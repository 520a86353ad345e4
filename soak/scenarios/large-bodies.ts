import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request, type ClientRequest, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import type { Receipt } from '../app/upload-controller.js';
import { atLeast, atMost, exactly, GiB, KiB, MiB, type Check } from '../harness/check.js';
import { besideLiveTraffic } from '../harness/live-traffic.js';
import { MULTIPART_TYPE, PART_END, PART_START } from '../harness/requests.js';
import { withServer, type Server } from '../harness/server.js';

function withResidentBound(bound: number, transfer: (server: Server) => Promise<Check[]>): Promise<Check[]> {
  return withServer(async (server) => {
    const { resident } = await server.sample();
    const checks = await besideLiveTraffic(server.port, () => transfer(server));
    return [
      atMost('peak growth in resident memory', (server.child.peakResident() - resident) / MiB, bound, 'MiB'),
      ...checks,
    ];
  });
}

function open({ port }: Server, method: string, path: string): ClientRequest {
  return request({ host: '127.0.0.1', port, method, path, agent: false });
}

/** Sends `size` bytes as fast as they are taken, and checks the handler's receipt for them. */
async function send(outgoing: ClientRequest, size: number, start = '', end = ''): Promise<[Receipt, Check[]]> {
  const hash = createHash('sha1');
  const piece = randomBytes(MiB);
  async function write(): Promise<void> {
    outgoing.write(start);
    for (let sent = 0; sent < size; sent += piece.length) {
      hash.update(piece);
      if (!outgoing.write(piece)) await once(outgoing, 'drain');
    }
    outgoing.end(end);
  }
  async function read(): Promise<Receipt> {
    const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
    const body = await json(response);
    if (response.statusCode !== 200) throw new Error(`The upload was refused: ${JSON.stringify(body)}`);
    return body as Receipt;
  }
  const [receipt] = await Promise.all([read(), write()]);
  const intact = receipt.digest === hash.digest('hex') ? receipt.size : 0;
  return [receipt, [exactly('received intact', intact / MiB, size / MiB, 'MiB')]];
}

export function upload(): Promise<Check[]> {
  return withResidentBound(100, async (server) => (await send(open(server, 'POST', '/stream'), GiB))[1]);
}

export function multipart(): Promise<Check[]> {
  // Below the file's size, or a server that kept it in memory would pass.
  return withResidentBound(80, async (server) => {
    const outgoing = open(server, 'POST', '/parts').setHeader('content-type', MULTIPART_TYPE.split(': ')[1]!);
    const [receipt, checks] = await send(outgoing, 90 * MiB, PART_START, PART_END);
    await setTimeout(500);
    return [
      ...checks,
      atLeast('temporary files while the handler ran', receipt.temporaryFiles!, 1),
      exactly('temporary files afterwards', readdirSync(server.child.temporaryFolder).length, 0),
    ];
  });
}

export function download(): Promise<Check[]> {
  return withResidentBound(100, async (server) => {
    const outgoing = open(server, 'GET', `/download?count=${GiB / (64 * KiB)}&size=${64 * KiB}`).end();
    const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
    // Long enough for a server that ignored backpressure to produce most of the body.
    await setTimeout(2000);
    let received = 0;
    let nextStop = 0;
    for await (const piece of response) {
      received += (piece as Buffer).length;
      if (received < nextStop) continue;
      nextStop += 8 * MiB;
      await setTimeout(20);
    }
    return [exactly('received', received / MiB, GiB / MiB, 'MiB')];
  });
}
