import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { EventListener, EventPublisher, Service, UnitOfWork } from '../../index.js';
import { createTestApp } from '../../testing/index.js';

let heard;

class Noted {
  constructor(
    readonly name,
    readonly during = () => {},
    readonly after = turn,
  ) {}
}

@Service()
class Listeners {
  @EventListener(Noted) inside(event) {
    return event.during();
  }
  @EventListener(Noted, { afterCommit: true }) async later(event) {
    await event.after();
    heard.push(event.name);
  }
}

async function start() {
  heard = [];
  const app = await createTestApp({ components: [Listeners], beanFactory: 'prototype', logger: false });
  return { app, publish: (...args) => app.get(EventPublisher).publish(new Noted(...args)) };
}

it('announces events in the order of publishing, however long each listener takes', async () => {
  const { app, publish } = await start();
  const unit = new UnitOfWork();
  await unit.run(async () => {
    await Promise.all([publish('slow inside', turn), publish('slow after', undefined, () => turn().then(turn))]);
    await publish('cause', () => publish('effect'));
    await publish('failing after', undefined, assert.fail);
    await assert.rejects(publish('refused', assert.fail));
    await publish('last', undefined, () => {});
  });
  await turn();
  assert.deepEqual(heard, []);
  const following = [];
  await unit.end('committed', (work) => following.push(work));
  await Promise.all(following);
  await app.close();
  assert.deepEqual(heard, ['slow inside', 'slow after', 'cause', 'effect', 'last']);
});

it("does not hold one transaction's events behind another's", async () => {
  const { app, publish } = await start();
  let release;
  const blocked = new Promise((resolve) => (release = resolve));
  for (const event of [
    ['first', undefined, () => blocked.then(turn)],
    ['second', undefined, () => release()],
  ]) {
    const unit = new UnitOfWork();
    await unit.run(() => publish(...event));
    await unit.end('committed');
  }
  await app.close();
  assert.deepEqual(heard, ['second', 'first']);
});
