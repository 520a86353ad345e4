import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { BeanFactory } from '../factories/bean-factory.js';
import { Bean, Configuration } from '../declarations/configuration.js';
import { assertProblems, prepare, started } from '../container/container.fixture.js';
import { Service } from '../declarations/decorators.js';
import { createAnnotation } from '../declarations/create-annotation.js';
import { Around, Aspect } from './decorators.js';
import type { JoinPoint } from './join-point.js';

export function aspectContract(Factory: new () => BeanFactory) {
  const Tag = createAnnotation<string>();
  @Service()
  class Sums {
    readonly #base = 10;
    @Tag('sum') add(n: number): unknown {
      return this.#base + n;
    }
    async addLater(n: number) {
      return this.#base + n;
    }
    other() {}
  }
  @Service()
  class Brackets {
    wrap = (text: string) => `[${text}]`;
  }
  @Aspect
  class Tagging {
    constructor(readonly brackets: Brackets) {}
    @Around({ decorator: Tag }) tag(call: JoinPoint<string>) {
      return this.brackets.wrap(`${call.annotation} ${call.method} ${call.proceed()}`);
    }
  }
  @Aspect({ order: 1 })
  class Doubling {
    @Around({ type: Sums, method: /^add/g }) double(call: JoinPoint) {
      return call.proceed([(call.args[0] as number) * 2]);
    }
  }

  test('advice nests by order, stays synchronous, and touches nothing else', async () => {
    const container = await started([Sums, Doubling, Tagging, Brackets], new Factory());
    const sums = container.get(Sums);
    assert.equal(sums.add(1), '[sum add 12]');
    assert.equal(await sums.addLater(2), 14);
    assert.equal(sums.other, Sums.prototype.other);
    assert.deepEqual(Object.keys(sums), []);
    assert.equal((await started([Sums], new Factory())).get(Sums).add(1), 11);
  });

  test("a method's result is advised by its real class, under roots too, until the close", async () => {
    const shared = new Sums();
    @Configuration()
    class Beans {
      @Bean('sums', { tokens: [Date] }) sums() {
        return shared;
      }
    }
    const container = await started([Beans, Tagging, Brackets], new Factory(), { roots: [Date] });
    assert.equal(shared.add(1), '[sum add 11]');
    await container.close();
    assert.equal(shared.add(1), 11);
  });

  test('roots bring the aspects that apply to them, and no others', () => {
    const { container } = prepare([Sums, Brackets, Doubling], { factory: new Factory() });
    const labels = (root: typeof Sums | typeof Brackets) => container.requiredBy([root]).map(({ label }) => label);
    assert.deepEqual([labels(Sums), labels(Brackets)], [['Doubling', 'Sums'], ['Brackets']]);
  });

  test('a cycle and a bad pointcut are problems; one that matches nothing is a warning', async () => {
    @Aspect()
    class Wrong {
      constructor(_sums: Sums) {}
      @Around({ type: Sums }) all() {}
      @Around({ type: undefined, method: 'add' }) circular() {}
    }
    assertProblems(
      prepare([Sums, Wrong], { factory: new Factory() }).problems,
      /Wrong\.circular has a `type` that is undefined/,
      /BEAN_CYCLE .*Sums -> Wrong -> Sums\. Wrong advises Sums/,
    );
    const { container, logged } = prepare([Doubling], { factory: new Factory() });
    await container.start();
    assert.deepEqual(logged, ['The pointcut of Doubling.double matches no method of any bean']);
  });
}
