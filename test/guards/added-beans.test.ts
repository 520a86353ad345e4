import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  Around,
  Aspect,
  createAnnotation,
  createApp,
  EventListener,
  EventPublisher,
  HealthIndicator,
  Inject,
  Interceptor,
  Offload,
  PostConstruct,
  PreDestroy,
  Scheduled,
} from 'tymbal';
import { until } from '../support/client.fixture.js';
import { onCodec } from '../support/serve.fixture.js';

const adding = (...beans) => [{ name: 'adding', configure: (app) => beans.forEach((bean) => app.addBean(...bean)) }];

class Ping {}

for (const beanFactory of [undefined, 'prototype']) {
  it(`runs the hooks of an added bean once, though it has two tokens (${beanFactory ?? 'singleton'})`, async () => {
    const events = [];
    class Client {
      @PostConstruct()
      async connect() {
        events.push('connect');
      }
      @EventListener(Ping)
      hear() {
        events.push('hear');
      }
      @PreDestroy()
      close() {
        events.push('close');
      }
    }
    const client = new Client();
    const extensions = adding([Symbol('client'), client], ['client', client]);
    const { app, close } = await onCodec({ components: [], extensions, beanFactory });
    assert.equal(app.get('client'), client);
    await app.get(EventPublisher).publish(new Ping());
    await close();
    assert.deepEqual(events, ['connect', 'hear', 'close']);
  });
}

it('runs the schedules and the health checks of an added bean', async (t) => {
  class Client {
    ticks = 0;
    @Scheduled({ fixedRate: 5 })
    tick() {
      this.ticks++;
    }
    @HealthIndicator()
    reachable() {
      return false;
    }
  }
  const client = new Client();
  const { send, close } = await onCodec({
    components: [],
    health: true,
    extensions: adding([Symbol('client'), client]),
  });
  t.after(close);
  assert.equal((await send('GET', '/health/ready')).status, 503);
  await until(() => client.ticks > 0);
});

it('advises an added bean while the application runs, and leaves one without decorators alone', async () => {
  const Loud = createAnnotation();
  class Speaker {
    @Loud()
    speak() {
      return 'hello';
    }
  }
  class Plain {
    speak() {
      return 'hello';
    }
  }
  @Aspect()
  class Shouting {
    @Around({ method: 'speak' })
    shout(call) {
      return call.proceed().toUpperCase();
    }
  }
  const [speaker, plain] = [new Speaker(), Object.freeze(new Plain())];
  const { close } = await onCodec({ components: [Shouting], extensions: adding([Speaker, speaker], [Plain, plain]) });
  const running = [speaker.speak(), plain.speak()];
  await close();
  assert.deepEqual([...running, speaker.speak()], ['HELLO', 'hello', 'hello']);
});

it('reports what only a component can have', async () => {
  class Client {
    @Inject('other') other;
    @Offload()
    async crunch() {}
  }
  const { logs, close } = await onCodec({ components: [], extensions: adding([Client, new Client()]) });
  await close();
  const warnings = logs.map(({ msg }) => msg).join('\n');
  assert.match(warnings, /@Inject or @Value on Client.other does nothing, because an extension adds this Client/);
  assert.match(warnings, /@Offload on Client.crunch does nothing/);

  @Interceptor()
  class Guard {
    before() {}
  }
  const app = createApp({ logger: false, components: [], extensions: adding([Guard, new Guard()]) });
  await assert.rejects(app.start(), { code: 'TYMBAL_MISPLACED_GUARD' });
});
