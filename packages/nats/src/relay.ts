import type { PubSubRelay } from '#core';
import type { Broker } from './broker.js';
import { topicSubject } from './subjects.js';

/**
 * A message is its sender's id, a space, and its JSON. The id filters echoes: the broker's own `no echo` would also
 * keep a process from serving its own calls.
 */
export function relay(broker: Broker, name: string): PubSubRelay {
  const own = `${broker.id} `;
  return {
    publish(topic, json) {
      const bytes = Buffer.from(own + json);
      const excess = broker.excess(bytes);
      if (excess !== undefined) throw new RangeError(`The message is too large to publish: ${excess}.`);
      broker.publish(topicSubject(name, topic), bytes);
    },
    subscribe(topic, deliver) {
      const subscription = broker.subscribe(topicSubject(name, topic), (message) => {
        const text = message.string();
        if (!text.startsWith(own)) deliver(text.slice(text.indexOf(' ') + 1));
      });
      return () => subscription?.unsubscribe();
    },
  };
}
