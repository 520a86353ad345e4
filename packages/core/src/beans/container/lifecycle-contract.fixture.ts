import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import type { Class } from '../../base/metadata/class.js';
import { createAnnotation } from '../declarations/create-annotation.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import { Bean, Configuration } from '../declarations/configuration.js';
import { assertProblems, prepare } from './container.fixture.js';
import { Component, Inject, Service } from '../declarations/decorators.js';
import { PostConstruct, PreDestroy } from '../declarations/lifecycle.js';

const Scheduled = createAnnotation({ name: 'Scheduled', needs: 'singleton' });

export function lifecycleContract(Factory: new () => BeanFactory) {
  const make = (...components: Class[]) => prepare(components, { factory: new Factory() });

  /** High needs Middle, made by a method, which needs Low. `during` runs inside each hook. */
  function chain(during: (event: string) => void = () => {}) {
    const events: string[] = [];
    const note = async (event: string) => {
      await setImmediate();
      during(event);
      events.push(event);
    };
    class Resource {
      @PostConstruct() open() {
        return note(`open ${this.constructor.name}`);
      }
      @PreDestroy shut() {
        return note(`shut ${this.constructor.name}`);
      }
    }
    @Service()
    class Low extends Resource {}
    class Middle extends Resource {
      end = () => note('end Middle');
    }
    @Configuration()
    class Beans {
      @Bean(Middle, { destroy: 'end' }) async middle(_low: Low) {
        return new Middle();
      }
      @Bean('alias') alias(low: Low) {
        return low;
      }
    }
    @Service()
    class High extends Resource {
      constructor(_middle: Middle) {
        super();
        events.push('new High');
      }
    }
    return { ...make(High, Beans, Low), events, High };
  }
  const failAt = (failing: string) => (event: string) => assert.notEqual(event, failing);

  test('hooks run once, in dependency order and then in reverse', async () => {
    const destroying: unknown[] = [];
    const { container, events, High } = chain(() => destroying.push(container.destroying));
    await container.start();
    assert.equal(container.get(High), container.get(High));
    assert.deepEqual(events.splice(0), ['open Low', 'open Middle', 'new High', 'open High']);
    await container.close();
    assert.deepEqual(events, ['shut High', 'shut Middle', 'end Middle', 'shut Low']);
    assert.deepEqual(destroying.slice(3), ['High', 'Beans.middle', 'Beans.middle', 'Low']);
    assert.equal(container.destroying, undefined);
  });

  test('a failing @PreDestroy is logged, and the rest run', async () => {
    const { container, events, logged } = chain(failAt('shut High'));
    await container.start();
    await container.close();
    assert.deepEqual(events.slice(4), ['shut Middle', 'end Middle', 'shut Low']);
    assert.deepEqual(logged, ['Failed to destroy High']);
  });

  test('after a failed start, exactly what had been started is destroyed', async () => {
    const { container, events } = chain(failAt('open Middle'));
    await assert.rejects(container.start(), {
      code: 'TYMBAL_BEAN_FAILED',
      message: /Beans\.middle could not be built/,
    });
    await container.close();
    assert.deepEqual(events, ['open Low', 'end Middle', 'shut Low']);
  });

  test('closing during the start lets the running hook end, and builds no more', async () => {
    const { container, events } = chain(() => void container.close());
    await assert.rejects(container.start(), /closed/);
    await container.close();
    assert.deepEqual(events, ['open Low', 'shut Low']);
  });

  test('a prototype may have a synchronous @PostConstruct, and nothing else', async () => {
    @Component({ scope: 'prototype' })
    class Fresh {
      starts = 0;
      @PostConstruct() start() {
        this.starts++;
      }
    }
    const { container } = make(Fresh);
    await container.start();
    assert.deepEqual([container.get(Fresh).starts, container.get(Fresh).starts], [1, 1]);

    @Component({ scope: 'prototype' })
    class Wrong {
      @PostConstruct() async a() {}
      @PreDestroy() b() {}
      @Scheduled() c() {}
    }
    assertProblems(make(Wrong).problems, /Wrong is a prototype.*async @PostConstruct.*@PreDestroy.*@Scheduled/);
  });

  test('a method that gives nothing, or names no way to destroy, stops the start', async () => {
    @Configuration()
    class Beans {
      @Bean('nothing') nothing() {}
      @Bean('typo', { destroy: 'clsoe' }) typo() {
        return {};
      }
      @Bean('user') user(@Inject('nothing') _nothing: unknown) {
        assert.fail('built without its dependency');
      }
    }
    await assert.rejects(make(Beans).container.start(), (error: Error & { problems: unknown[] }) => {
      assert.match(error.message, /returned undefined[^]*no method clsoe/);
      return error.problems.length === 2;
    });
  });
}
