import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import type { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { PostMapping, RequestPart, RequestStream, RestController, type UploadedFile } from 'tymbal';
import { tracked } from './stream-controller.js';

export interface Receipt {
  readonly size: number;
  readonly digest: string;
  readonly temporaryFiles?: number;
}

/** Stops now and then, so that the client is the faster side and only backpressure keeps its bytes out of memory. */
async function consume(body: AsyncIterable<Uint8Array>): Promise<Receipt> {
  const hash = createHash('sha1');
  let size = 0;
  let nextStop = 2 ** 20;
  for await (const piece of tracked(body)) {
    hash.update(piece);
    size += piece.length;
    if (size < nextStop) continue;
    nextStop += 2 ** 29;
    await setTimeout(1000);
  }
  return { size, digest: hash.digest('hex') };
}

@RestController()
export class UploadController {
  @PostMapping('/stream', { bodyLimit: 2 ** 30 })
  stream(@RequestStream() body: Readable): Promise<Receipt> {
    return consume(body);
  }

  @PostMapping('/parts')
  async parts(@RequestPart('file') file: UploadedFile): Promise<Receipt> {
    const temporaryFiles = readdirSync(tmpdir()).length;
    return { ...(await consume(file.stream())), temporaryFiles };
  }
}
