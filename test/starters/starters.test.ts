import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { createApp, defineStarter, GetMapping, Logger, PreDestroy, RestController, Service } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { recordLogs } from '../support/serve.fixture.js';
import { mail, Mailer, StatusController, Transport } from './mail.fixture.js';

const program = fileURLToPath(new URL('program.fixture.js', import.meta.url));
const staff = { headers: { 'x-staff': 'yes' } };

@Service()
class Fake extends Transport {
  describe() {
    return 'fake';
  }
}

@RestController()
class OwnStatus extends StatusController {
  override status() {
    return 'own';
  }
}

async function refusal(options) {
  const { problems } = await createTestApp({ components: [], ...options }).then(assert.fail, (error) => error);
  return problems.map(({ message }) => message).join('\n');
}

for (const beanFactory of [undefined, 'prototype']) {
  describe(`a starter, with the ${beanFactory ?? 'default'} factory`, () => {
    const start = async (t, options) => {
      const app = await createTestApp({ components: [], beanFactory, ...options });
      t.after(() => app.close());
      return { app, text: async (path) => (await app.fetch(path, staff)).text() };
    };

    it('takes its options above variables, and below arguments and values', async (t) => {
      const env = { MAIL_HOST: 'variable' };
      const host = async (options, config) =>
        (await start(t, { extensions: [mail(options)], config })).app.get(Mailer).transport.host;
      assert.equal(await host(undefined, { env }), 'variable');
      assert.equal(await host({ host: undefined }, { env }), 'variable');
      assert.equal(await host({ host: 'given' }, { env }), 'given');
      assert.equal(await host({ host: 'given' }, { args: ['--mail.host=argument'] }), 'argument');
      assert.equal(await host({ host: 'given' }, { values: { 'mail.host': 'value' } }), 'value');
    });

    it("gives way to the application's beans and controllers, and to a test's", async (t) => {
      const { text } = await start(t, { components: [Fake, OwnStatus], extensions: [mail({ host: 'unused' })] });
      assert.deepEqual([await text('/mail/here'), await text('/status')], ['fake x1 on main', 'own']);
      const overridden = await start(t, { extensions: [mail()], overrides: [[Transport, new Fake()]] });
      assert.deepEqual(
        [await overridden.text('/mail/away'), await overridden.text('/status')],
        ['fake x1 on main', 'default'],
      );
    });

    it('is guarded, configured and logged on a real pool', async (t) => {
      const running = launch(t, [program], { env: { FACTORY: beanFactory } });
      const client = await running.listening();
      assert.equal((await client.send('GET', '/mail/away')).status, 403);
      assert.equal((await client.send('GET', '/mail/away', staff)).text, 'smtp given x3 on thread');
      await until(() => /"requestId":"[^"]+","bean":"Mailer","msg":"Sent"/.test(running.output));
    });
  });
}

it('importing a starter registers nothing', async (t) => {
  const client = await launch(t, [program], { env: { UNLISTED: '1' } }).listening();
  assert.deepEqual(
    [(await client.send('GET', '/own')).status, (await client.send('GET', '/status')).status],
    [204, 404],
  );
  @Service()
  class Needy {
    constructor(readonly transport: Transport) {}
  }
  assert.match(await refusal({ components: [Needy] }), /It comes with the starter mail, which is not in `extensions`/);
});

it('a starter that is listed twice, not called, or given a wrong option stops the start', async () => {
  const host = 'given';
  assert.match(
    await refusal({ extensions: [mail({ host }), { ...mail({ host }) }] }),
    /^The starter mail is listed twice[^\n]*$/,
  );
  assert.match(await refusal({ extensions: [mail] }), /A function is listed in `extensions`/);
  assert.match(await refusal({ extensions: [mail('smtp')] }), /The options of the starter mail must be an object/);
  assert.equal(
    await refusal({ extensions: [mail({ host, hots: 'a', retry: { tims: 2 } })] }),
    'The starter mail has no option "hots".\nThe starter mail has no option "retry.tims".',
  );
  assert.match(
    await refusal({ extensions: [mail({ host, retry: { times: 'x' } })] }),
    /^[^\n]*mail.retry.times, from the options of the starter mail[^\n]*$/,
  );
  assert.match(
    await refusal({ extensions: [mail({ host: () => host })] }),
    /become configuration, so mail.host must be text/,
  );
  assert.throws(
    () => defineStarter({ name: 'a b', components: [undefined], strat() {} }),
    ({ problems }) => problems.length === 3,
  );
});

it("a starter's hooks run, and what they read is an option", async () => {
  const read = [];
  const hooked = defineStarter({
    name: 'hooked',
    components: [],
    configure: (app) => read.push(app.config('hooked.early', z.int())),
    start: (app) => read.push(app.config('hooked.late', z.int())),
    stop: () => read.push('stopped'),
  });
  await (await createTestApp({ components: [], extensions: [hooked({ early: 1, late: 2 })] })).close();
  assert.deepEqual(read, [1, 2, 'stopped']);
  assert.match(await refusal({ extensions: [hooked({ early: 1, late: 2, never: 3 })] }), /no option "never"/);
});

it('`run` gives a script the beans, and closes them whatever becomes of it', async () => {
  const steps = [];
  @Service()
  class Importer {
    @PreDestroy() close() {
      steps.push('closed');
    }
  }
  const make = () => createApp({ components: [Importer], logger: false, cluster: 2 });
  assert.ok((await make().run(async (app) => app.get(Importer))) instanceof Importer);
  await assert.rejects(
    make().run(() => assert.fail('Script')),
    /Script/,
  );
  await assert.rejects(make().run(), /takes a function/);
  assert.deepEqual(steps, ['closed', 'closed']);

  const real = make();
  const copy = await createTestApp(real, { overrides: [[Importer, 'fake']] });
  assert.equal(await real.run((app) => app.get(Importer)), 'fake');
  assert.equal(await copy.run((app) => app.get(Importer)), 'fake');
});

it('an injected Logger names its class, and each line its own request', async (t) => {
  @RestController()
  class Routes {
    readonly child;
    constructor(readonly log: Logger) {
      this.child = log.child({ part: 'child' });
      log.warn('Built');
    }
    @GetMapping('/:name') async greet(name: string) {
      await new Promise(setImmediate);
      this.log.warn({ name }, 'Greeted');
      this.log.debug({ name }, 'Detail');
      this.child.warn({ name }, 'Greeted');
    }
  }
  const { logs, logger } = recordLogs();
  const app = await createTestApp({ components: [Routes], logger });
  t.after(() => app.close());
  app.get(Routes).log.level = 'info';
  await Promise.all(['/a', '/b'].map((path) => app.fetch(path)));
  const own = logs.filter(({ bean }) => bean === 'Routes');
  const idsOf = (wanted) => own.filter(({ name }) => name === wanted).map(({ requestId }) => requestId);
  assert.deepEqual(
    own.map(({ msg, part }) => part ?? msg),
    ['Built', 'Greeted', 'child', 'Greeted', 'child'],
  );
  assert.deepEqual(idsOf(undefined), [undefined]);
  assert.equal(new Set([...idsOf('a'), ...idsOf('b')]).size, 2);
  assert.equal(idsOf('a')[0], idsOf('a')[1]);
  app.get(Routes).log.level = 'debug';
  await app.fetch('/c');
  assert.ok(logs.some(({ msg, name }) => msg === 'Detail' && name === 'c'));
});
