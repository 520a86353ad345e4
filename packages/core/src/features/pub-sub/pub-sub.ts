import { AsyncResource } from 'node:async_hooks';
import type { Extension, ExtensionSetup } from '../../extension/index.js';
import { Subscription } from './subscription.js';

/** Carries messages to and from other processes. */
export interface PubSubRelay {
  publish(topic: string, json: string): void;
  /** Delivers what other processes publish, never this one's own messages. Returns the way to stop. */
  subscribe(topic: string, deliver: (json: string) => void): () => void;
}

interface Topic {
  readonly listeners: Set<(json: string) => void>;
  unrelay: (() => void) | undefined;
}

/**
 * Publish and subscribe, for rooms of WebSocket or event-stream clients. Every application has this bean. Messages stay
 * in the process unless an extension attaches a relay. Each is delivered at most once, to those subscribed at the time,
 * in the order in which its process published.
 *
 * @example
 * pubSub.subscribe<string>('lobby', (line) => members.writeAndFlush(line));
 * pubSub.publish('lobby', 'Hello');
 */
export class PubSub {
  readonly #topics = new Map<string, Topic>();
  readonly #app: Pick<ExtensionSetup, 'log' | 'json'>;
  /** Listeners must not see the request of whoever published. */
  readonly #scope = new AsyncResource('tymbal.pub-sub');
  #relay: PubSubRelay | undefined;
  /** Messages that listeners published during a delivery. They wait, so that every listener sees one order. */
  #backlog: (readonly [string, string])[] | undefined;

  /** @internal */
  constructor(app: Pick<ExtensionSetup, 'log' | 'json'>) {
    this.#app = app;
  }

  /** The message travels as JSON, even within the process, so that a listener sees the same wherever it runs. */
  publish(topic: string, message: unknown): void {
    const json = this.#app.json.stringify(message);
    this.#scope.runInAsyncScope(() => {
      this.#relay?.publish(topic, json);
      this.#deliver(topic, json);
    });
  }

  /** Returns the way to unsubscribe. A listener that throws or rejects is logged, and stays subscribed. */
  subscribe<Message = unknown>(topic: string, listener: (message: Message) => unknown): () => void {
    const fail = (error: unknown): void => this.#app.log.error({ err: error, topic }, 'A subscriber failed');
    const receive = (json: string): void => {
      try {
        const outcome = listener(JSON.parse(json) as Message);
        if (outcome instanceof Promise) outcome.catch(fail);
      } catch (error) {
        fail(error);
      }
    };
    const entry = this.#topics.get(topic) ?? { listeners: new Set(), unrelay: this.#relayed(topic) };
    this.#topics.set(topic, entry);
    entry.listeners.add(receive);
    return () => {
      if (!entry.listeners.delete(receive) || entry.listeners.size > 0) return;
      this.#topics.delete(topic);
      entry.unrelay?.();
    };
  }

  /**
   * A topic's messages from now until `signal` aborts or the loop is left, as an `EventStream` takes them. It fails if
   * its reader falls 1,000 messages behind.
   */
  messages<Message = unknown>(topic: string, signal: AbortSignal): AsyncIterable<Message> {
    return new Subscription<Message>((listener) => this.subscribe(topic, listener), signal);
  }

  /** For an extension: joins this process's topics to those of others. */
  attach(relay: PubSubRelay): void {
    if (this.#relay !== undefined) throw new Error('PubSub already has a relay.');
    this.#relay = relay;
    for (const [topic, entry] of this.#topics) entry.unrelay = this.#relayed(topic);
  }

  #relayed(topic: string): (() => void) | undefined {
    return this.#relay?.subscribe(topic, (json) => this.#deliver(topic, json));
  }

  #deliver(topic: string, json: string): void {
    if (this.#backlog !== undefined) return void this.#backlog.push([topic, json]);
    for (const [name, text] of (this.#backlog = [[topic, json]])) {
      const listeners = this.#topics.get(name)?.listeners;
      for (const receive of Array.from(listeners ?? [])) if (listeners!.has(receive)) receive(text);
    }
    this.#backlog = undefined;
  }
}

export const pubSub: Extension = {
  name: 'pub-sub',
  configure: (app) => app.addBean(PubSub, new PubSub(app), { mainThreadOnly: true }),
};
