import { AsyncLocalStorage } from 'node:async_hooks';
import { isMainThread } from 'node:worker_threads';
import { createApp, GetMapping, Offload, RestController, Service } from 'tymbal';

const storage = new AsyncLocalStorage();
const place = isMainThread ? 'main' : 'thread';

@Service()
class Heavy {
  @Offload() async scope() {
    return storage.getStore();
  }
}

@RestController()
class Scopes {
  constructor(private readonly heavy: Heavy) {}
  @GetMapping('/here') here() {
    return storage.getStore();
  }
  @Offload() @GetMapping('/route') route() {
    return storage.getStore();
  }
  @GetMapping('/method') method() {
    return this.heavy.scope();
  }
}

const scopes = {
  name: 'scopes',
  isolate(proceed) {
    if (process.env.BROKEN_ON !== place) storage.run({ place }, proceed);
  },
};

const app = createApp({ components: [Heavy, Scopes], extensions: [scopes], pool: { size: 1 }, logger: false });
await app.start();
const answers = [];
for (const path of ['/here', '/route', '/method']) {
  const response = await app.fetch(new Request(`http://localhost${path}`));
  answers.push(response.ok ? (await response.json()).place : response.status);
}
console.log(answers.join());
await app.close();
