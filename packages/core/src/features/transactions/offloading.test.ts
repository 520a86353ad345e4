import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { Offload, Service, Transactional, TransactionManager } from '../../index.js';
import { createTestApp } from '../../testing/index.js';

@Service()
class Manager extends TransactionManager {
  async begin(work) {
    await work({});
    await turn().then(turn);
  }
}

@Service()
class Work {
  @Transactional() async run(body) {
    return body();
  }
  @Offload() async away() {
    return 'ran';
  }
}

it('lets late work leave for the pool after a commit, and not after a rollback', async (t) => {
  const app = await createTestApp({ components: [Manager, Work], beanFactory: 'prototype', logger: false });
  t.after(() => app.close());
  const work = app.get(Work);
  let late;
  const leave = () => void (late = turn().then(() => work.away().catch(({ message }) => message)));

  await work.run(leave);
  assert.equal(await late, 'ran');
  await assert.rejects(work.run(() => assert.fail(leave())));
  assert.match(await late, /Work.away was called in the transaction of Work.run, which was rolled back/);
});
