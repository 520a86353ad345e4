import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { createApp, GetMapping, Offload, PostConstruct, PreDestroy, RestController, Scheduled } from 'tymbal';

const { VERSION_FILE, OPTIONS = '{}', AFTER } = process.env;
const version = existsSync(VERSION_FILE!) ? readFileSync(VERSION_FILE!, 'utf8') : 'one';
if (version === 'unloadable') throw new Error('This version does not load.');

@RestController()
class Probe {
  @PostConstruct()
  open() {
    if (version === 'broken') throw new Error('This version is broken.');
    if (isMainThread) console.log(`built ${process.pid}`);
  }

  @PreDestroy()
  close() {
    if (isMainThread) console.log(`destroyed ${process.pid}`);
  }

  @GetMapping('/who')
  who() {
    return { pid: process.pid, version };
  }

  @GetMapping('/slow')
  async slow() {
    console.log('slow began');
    await sleep(400);
    return 'done';
  }

  @GetMapping('/hang')
  hang() {
    console.log('hang began');
    return new Promise(() => {});
  }

  @Scheduled({ fixedDelay: 10 })
  async job() {
    console.log(`job began ${process.pid}`);
    await sleep(60);
    console.log(`job ended ${process.pid}`);
  }
}

@RestController()
class Heavy {
  @Offload()
  @GetMapping('/thread')
  thread() {
    return { isMainThread };
  }
}

const components = process.env.POOL ? [Probe, Heavy] : [Probe];
const app = await createApp({ components, cluster: 2, metrics: true, ...JSON.parse(OPTIONS) }).listen();
console.log(`after listen ${process.pid} ${app.url}`);
if (AFTER === 'close') {
  for (const use of [() => app.get(Probe), () => app.handler]) {
    try {
      use();
    } catch (error) {
      console.log(String(error));
    }
  }
  await app.close();
}
