// The fleet's one program. It is a worker if RECORD names a file, to which it adds the id of each call that it begins.
import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { createApp, GetMapping, Offload, PostMapping, RequestBody, RestController } from 'tymbal';
import { nats } from 'tymbal/nats';

const { RECORD, OLD_VERSION } = process.env;

function record(id) {
  appendFileSync(RECORD, `${id}\n`);
  return { id };
}

@Offload('nats')
@RestController()
export class Jobs {
  /** It takes a moment, so that a worker always has calls in hand. */
  @GetMapping('/job')
  read(id: string) {
    return setTimeout(5, record(id));
  }

  @PostMapping('/job')
  write(@RequestBody() { id }: object) {
    return setTimeout(5, record(id));
  }

  /** Stays in the call until the test makes the file `gate`. */
  @PostMapping('/held')
  async held(@RequestBody() { id, gate }: object) {
    record(id);
    while (!existsSync(gate)) await setTimeout(10);
    return { id };
  }

  @GetMapping('/large')
  large(id: string, size: number) {
    return { ...record(id), padding: 'x'.repeat(size) };
  }
}

@Offload('nats')
@RestController()
export class Novelties {
  @GetMapping('/novelty')
  novelty(id: string) {
    return record(id);
  }
}

const app = createApp({
  components: OLD_VERSION ? [Jobs] : [Jobs, Novelties],
  extensions: [nats({ timeout: 4000 })],
  health: true,
});
if (RECORD) {
  await app.work();
  console.log('The worker is at work');
} else await app.listen();
