import { createServer } from 'node:http';
import { threadId } from 'node:worker_threads';
import { createApp, GetMapping, Inject, Offload, RestController, Service } from 'tymbal';

@Service()
class Counter {
  count = 0;
}

@RestController()
class Work {
  constructor(@Inject(Counter) private counter) {}

  @Offload()
  @GetMapping()
  work() {
    return { onThread: threadId > 0, count: ++this.counter.count };
  }
}

class ForgetfulFactory {
  creators = new Map();
  register(definition, create) {
    this.creators.set(definition, create);
  }
  get(definition) {
    return this.creators.get(definition)();
  }
  close() {}
}

const mode = process.argv[2];
const app = createApp({
  components: [Counter, Work],
  pool: { size: 1 },
  beanFactory: mode === 'factory' ? ForgetfulFactory : undefined,
});
if (mode === 'handler') {
  const server = createServer(app.handler).listen(0, '127.0.0.1', () =>
    console.log(`Listening on http://127.0.0.1:${server.address().port}`),
  );
} else await app.listen(0);
console.log('after listen');
