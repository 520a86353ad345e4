import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { pack, project } from './project.fixture.js';

const program = `
import { createApp, GetMapping, RestController, Service } from '@tymbal/core';

@Service()
class Counter {
  count = 0;
}

@RestController()
class CountController {
  constructor(private readonly counter: Counter) {}

  @GetMapping('/count')
  next() {
    return { count: ++this.counter.count };
  }
}

const app = await createApp({ logger: false }).listen(0);
const next = async () => ((await (await fetch(app.url + '/count')).json()) as { count: number }).count;
console.log([await next(), await next(), await next(), await next()].join());
await app.close();
`;

const thirdFactory = {
  'package.json': {
    name: 'three-uses',
    version: '1.0.0',
    type: 'module',
    exports: {},
    tymbal: { beanFactory: './factory.js' },
  },
  // It keeps an instance for three look-ups, of which the first is the one at start-up.
  'factory.js': `
    export default class {
      #beans = new Map();
      register(definition, create) { this.#beans.set(definition, { create, uses: 0 }); }
      get(definition) {
        const bean = this.#beans.get(definition);
        if (definition.name !== 'countController') return bean.create();
        if (bean.uses++ % 3 === 0) bean.instance = bean.create();
        return bean.instance;
      }
      close() { this.#beans.clear(); }
    }`,
};

test('the installed packages alone choose the factory of one compiled program', async (t) => {
  const packed = (name: string) => pack(join(checkout, 'packages', name));
  const shop = project(program);
  const counts = () => shop.node('out/main.js');
  await shop.npm('install', await packed('http'), await packed('core'));
  await shop.compile();

  await t.test('core alone makes a bean for each request', async () => {
    assert.equal(await counts(), '1,1,1,1');
  });

  await t.test('with @tymbal/ioc it keeps one', async () => {
    await shop.npm('install', await packed('ioc'));
    assert.equal(await counts(), '1,2,3,4');
  });

  await t.test('a second factory is refused, and both are named', async () => {
    await shop.npm('install', await pack(scratch(thirdFactory).root));
    await assert.rejects(counts(), /TYMBAL_FACTORY_CONFLICT.*@tymbal\/ioc and three-uses/);
  });

  await t.test("a third party's factory plugs in the same way", async () => {
    await shop.npm('uninstall', '@tymbal/ioc');
    assert.equal(await counts(), '1,2,1,2');
  });
});
