import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { PubSub } from './pub-sub.js';
import { stringify } from '../../base/text/stringify.js';

function relayed() {
  const [errors, topics, sent] = [[], new Map(), []];
  const pubSub = new PubSub({ log: { error: ({ err }) => errors.push(err.message) }, json: { stringify } });
  const attach = () =>
    pubSub.attach({
      publish: (...message) => sent.push(message),
      subscribe: (topic, deliver) => (topics.set(topic, deliver), () => topics.delete(topic)),
    });
  return { pubSub, errors, topics, sent, attach };
}

it('gives every listener its own copy, in one order, whatever the others do', async () => {
  const { pubSub, errors } = relayed();
  const heard = [];
  pubSub.subscribe('a', (message) => message.n === 1 && pubSub.publish('a', { n: (message.n += 1) }));
  pubSub.subscribe('a', () => assert.fail('thrown'));
  pubSub.subscribe('a', async () => assert.fail('rejected'));
  const stop = pubSub.subscribe('a', ({ n }) => heard.push(n));
  pubSub.publish('b', { n: 0 });
  pubSub.publish('a', { n: 1 });
  stop();
  await setImmediate();
  assert.deepEqual(
    [heard, errors],
    [
      [1, 2],
      ['thrown', 'thrown', 'rejected', 'rejected'],
    ],
  );
});

it('relays a topic while it has listeners, those from before the relay too', () => {
  const { pubSub, topics, sent, attach } = relayed();
  const heard = [];
  const stop = pubSub.subscribe('a', (message) => heard.push(message));
  attach();
  pubSub.publish('a', 'near');
  topics.get('a')('"far"');
  stop();
  assert.deepEqual([heard, sent, topics.size], [['near', 'far'], [['a', '"near"']], 0]);
});

it('iterates until the signal aborts, and fails a reader that falls behind', async () => {
  const { pubSub, topics, attach } = relayed();
  attach();
  const aborter = new AbortController();
  const [reader, sleeper] = [pubSub.messages('a', aborter.signal), pubSub.messages('a', new AbortController().signal)];
  for (let n = 0; n <= 1000; n++) {
    pubSub.publish('a', n);
    assert.equal((await reader.next()).value, n);
  }
  await assert.rejects(sleeper.next(), /1000 messages behind/);
  const pending = reader.next();
  aborter.abort();
  assert.deepEqual([(await pending).done, topics.size], [true, 0]);
});
