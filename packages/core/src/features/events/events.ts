import { afterCommit, checkOptions, invalidOption, optionRules, type Class } from '../../base/index.js';
import { createAnnotation } from '../../beans/index.js';
import type { Extension, ExtensionSetup } from '../../extension/index.js';

export interface ListenerOptions {
  /** Runs once the publisher's transaction has committed, never after a rollback, and at once outside a transaction. */
  readonly afterCommit?: boolean;
}

/** Does not compile unless the method can take the event. The first signature is the error message. */
export interface ListenerDecorator<Event> {
  <Args extends unknown[]>(
    target: object,
    key: string | symbol,
    descriptor: { value?: (...args: Args) => unknown } & ([Event] extends Args
      ? never
      : Args extends []
        ? never
        : unknown),
  ): { error: "The listener's parameter cannot take the event"; event: Event; parameters: Args };
  (target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
}

export const listeners = createAnnotation<{ readonly type: Class; readonly options: ListenerOptions }>({
  name: 'EventListener',
  on: 'method',
  repeatable: true,
  readBy: 'events',
  needs: 'declared bean',
  check({ options }: { options: ListenerOptions }, { label }) {
    checkOptions(`${label}: @EventListener`, options, { afterCommit: optionRules.flag });
  },
});

/**
 * Calls a bean's method with each published event of a class, or of a subclass.
 *
 * @example @EventListener(Placed, { afterCommit: true }) async confirm(event: Placed) {}
 */
export function EventListener<Event extends object>(
  type: Class<Event>,
  options: ListenerOptions = {},
): ListenerDecorator<Event> {
  if (typeof type !== 'function') throw invalidOption("@EventListener's first argument", type, "an event's class");
  return listeners({ type, options }) as ListenerDecorator<Event>;
}

interface Listener {
  readonly label: string;
  readonly types: readonly Class[];
  readonly afterCommit: boolean;
  call(event: object): unknown;
}

/** Hands events to the `@EventListener` methods of this thread's beans. Every application has this bean. */
export class EventPublisher {
  readonly #app: ExtensionSetup;
  readonly #listeners: () => readonly Listener[];

  /** @internal */
  constructor(app: ExtensionSetup, all: () => readonly Listener[]) {
    this.#app = app;
    this.#listeners = all;
  }

  /** Awaits the listeners one after another, and rejects with the first error. It does not wait for `afterCommit` ones. */
  async publish(event: object): Promise<void> {
    if (typeof event !== 'object' || event === null || [Object, undefined].includes(event.constructor as never)) {
      throw new TypeError('An event must be an instance of a class, which is how its listeners are found.');
    }
    const own = this.#listeners().filter(({ types }) => types.some((type) => event instanceof type));
    const inside = own.filter((listener) => !listener.afterCommit);
    const later = own.filter((listener) => listener.afterCommit);
    if (later.length === 0) return callInTurn(inside, event);

    // Its place in the order is taken now, since a listener may be slow, or publish an event of its own.
    let admit!: (isAccepted: boolean) => void;
    const admitted = new Promise<boolean>((resolve) => (admit = resolve));
    afterCommit(() => {
      const notified = admitted.then((isAccepted) => this.#notify(isAccepted ? later : [], event));
      this.#app.waitUntil(notified);
      return notified;
    });
    try {
      if (inside.length > 0) await callInTurn(inside, event);
      admit(true);
    } finally {
      admit(false);
    }
  }

  async #notify(later: readonly Listener[], event: object): Promise<void> {
    for (const { call, label } of later) {
      try {
        await call(event);
      } catch (error) {
        this.#app.log.error({ err: error }, 'The listener %s failed', label);
      }
    }
  }
}

async function callInTurn(inside: readonly Listener[], event: object): Promise<void> {
  for (const listener of inside) await listener.call(event);
}

function listenersOf({ lookUp }: ExtensionSetup): Listener[] {
  return lookUp.annotated(listeners).flatMap(({ type, get }) =>
    [...listeners.methods(type).keys()].flatMap((key) => {
      const label = `${type.name}.${String(key)}`;
      const declared = listeners.all(type, key);
      return [false, true].map((later) => ({
        label,
        afterCommit: later,
        types: declared.filter(({ options }) => (options.afterCommit ?? false) === later).map((one) => one.type),
        call: (event: object) => (get() as Record<typeof key, (event: object) => unknown>)[key]!(event),
      }));
    }),
  );
}

export function events(): Extension {
  let all: () => readonly Listener[];
  return {
    name: 'events',
    configure(app) {
      let found: Listener[] | undefined;
      all = () => (found ??= listenersOf(app));
      app.addBean(EventPublisher, new EventPublisher(app, all), { uses: listeners });
    },
    start: () => all(),
  };
}
