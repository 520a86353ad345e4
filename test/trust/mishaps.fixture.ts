import { closeSync, openSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import {
  createApp,
  Ctx,
  FileResponse,
  GetMapping,
  Offload,
  PostMapping,
  PreDestroy,
  RequestPart,
  RestController,
  UploadedFile,
} from 'tymbal';

const held = [];

@RestController()
class Mishaps {
  @GetMapping('/log') log(@Ctx() ctx, lines: number) {
    for (let line = 0; line < lines; line++) ctx.log.info('x'.repeat(1000));
    return 'logged';
  }
  @GetMapping('/slow') async slow(@Ctx() ctx) {
    ctx.log.info('slow began');
    return setTimeout(300, 'whole');
  }
  @GetMapping('/reject') reject() {
    void Promise.reject(new Error('stray'));
  }
  @GetMapping('/throw') throws() {
    setImmediate(() => {
      throw new Error('stray');
    });
  }
  @Offload() @GetMapping('/thread') async thread() {
    void setTimeout(20).then(() => Promise.reject(new Error('stray')));
    return setTimeout(15, 'whole');
  }
  @GetMapping('/descriptors') descriptors(exhaust: boolean) {
    try {
      while (exhaust) held.push(openSync(process.execPath));
    } catch {
      return;
    }
    held.splice(0).forEach((descriptor) => closeSync(descriptor));
  }
  @PostMapping('/upload') upload(@RequestPart() file: UploadedFile, @Ctx() ctx) {
    ctx.setCookie('a', 'b');
    return new FileResponse(file.path);
  }
  @GetMapping('/file') file() {
    return new FileResponse(fileURLToPath(import.meta.url));
  }
  @GetMapping('/cookie') cookie(@Ctx() ctx) {
    ctx.setCookie('a', 'b');
    return 'set';
  }
  @PreDestroy() destroy() {
    if (process.send) process.send('destroyed');
  }
}

export class Forgotten {
  @GetMapping('/forgotten') index() {}
}

if (process.env.OWN) process.on(process.env.OWN, () => process.send('own listener'));
const app = await createApp({ pool: { size: 1 } }).listen(0);
process.send({ port: app.port, bean: Mishaps.name });
