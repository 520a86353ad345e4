import { existsSync, writeSync } from 'node:fs';
import { isMainThread, threadId } from 'node:worker_threads';
import { createApp, GetMapping, PostConstruct, RestController } from 'tymbal';

const say = (text) => writeSync(1, `${text}\n`);

@RestController()
class Work {
  @PostConstruct() connect() {
    if (isMainThread || !existsSync(process.env.OUTAGE)) return;
    say('failed to connect');
    throw new Error('The database is down.');
  }
  @GetMapping('/quick', { timeout: 300 }) quick(name: string = '') {
    say(`ran ${name}`);
    return { threadId };
  }
  @GetMapping('/die') die() {
    process.exit(1);
  }
  @GetMapping('/spin-later') spinLater(ms: number) {
    setTimeout(() => {
      say('spinning');
      for (const end = Date.now() + ms; Date.now() < end;);
      say('spun');
    }, 20);
    return { threadId };
  }
}

await createApp({ components: [Work], executor: 'pool', pool: JSON.parse(process.env.POOL) }).listen();
