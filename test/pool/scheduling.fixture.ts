import { execFileSync } from 'node:child_process';
import { threadId } from 'node:worker_threads';
import { createApp, Ctx, GetMapping, RestController } from 'tymbal';

let [ran, arrived, release] = [0, 0, undefined];
const together = new Promise((resolve) => (release = resolve));

@RestController()
class Work {
  @GetMapping('/quick') quick() {
    return { ran: ++ran, threadId };
  }
  @GetMapping('/block') block(ms: number, @Ctx() ctx) {
    ctx.log.audit('blocking');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  }
  @GetMapping('/die') die() {
    process.exit(1);
  }
  @GetMapping('/meet') meet() {
    return (++arrived === 3 && release(), together);
  }
  @GetMapping('/stuck', { timeout: 50 }) stuck() {
    execFileSync(
      process.execPath,
      ['-e', `setInterval(() => process.ppid === ${process.pid} || process.exit(), 100)`],
      { timeout: 60_000, stdio: 'ignore' },
    );
  }
}

await createApp({
  components: [Work],
  executor: 'pool',
  pool: JSON.parse(process.env.POOL),
  metrics: true,
  logger: { customLevels: { audit: 25 }, level: 'audit' },
  limits: { shutdownTimeout: 500 },
}).listen();
