import { appendFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { createApp, Offload, PostMapping, RequestBody, RestController, Scheduled, Service } from 'tymbal';
import { nats } from 'tymbal/nats';

const { ROLE, RECORD, JOB } = process.env;
const record = (line) => RECORD && appendFileSync(RECORD, `${line}\n`);

@RestController()
export class Heavy {
  @Offload('nats') @PostMapping('/hold') hold(id: string, ms: number, @RequestBody() body: string) {
    record(id);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    return { pid: process.pid, isMainThread, size: body.length };
  }
}

@Service()
export class Job {
  @Scheduled({ ...JSON.parse(JOB ?? '{"fixedRate":1}'), exclusive: true }) async run() {
    record(`${Date.now()} ${process.pid}`);
    await delay(Number(process.env.JOB_TIME ?? 0));
  }
}

const app = createApp({ components: [JOB ? Job : Heavy], health: true, pool: { size: 1 }, extensions: [nats()] });
if (ROLE === 'worker') await app.work();
await app.listen(0);
