import { createApp, GetMapping, RestController } from 'tymbal';

@RestController()
class Slow {
  @GetMapping('/') hold(ms: number) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    return 'served';
  }
}

await createApp({ components: [Slow], ...JSON.parse(process.env.OPTIONS) }).listen();
