import { PubSub, type Extension, type ExtensionContext, type RemoteExecutor } from '#core';
import { Broker } from './broker.js';
import { Caller, unavailable } from './caller.js';
import { connect } from './connect.js';
import { openLeases } from './leases.js';
import { relay } from './relay.js';
import { readSettings, type NatsOptions, type Settings } from './settings.js';
import { Worker } from './worker.js';

const EXECUTOR = 'nats';
const NO_SERVERS = 'no NATS servers are set. Give nats() `servers`, or set NATS_SERVERS.';

interface Session {
  readonly app: ExtensionContext;
  readonly settings: Settings;
  readonly routes: readonly string[];
  readonly broker: Broker;
  readonly caller: Caller;
  worker?: Worker;
}

/**
 * Runs the routes marked `@Offload('nats')` in whichever process called `app.work()`, and carries `PubSub` messages
 * between processes. With no servers and no such routes, it does nothing.
 *
 * @example
 * const app = createApp({ extensions: [nats({ servers: 'nats://127.0.0.1:4222' })] });
 * await (process.argv.includes('worker') ? app.work() : app.listen());
 */
export function nats(options: NatsOptions = {}): Extension {
  let session: Session | undefined;

  const executor = (servesOnPool: boolean): RemoteExecutor => ({
    servesOnPool,
    get load() {
      const { worker, caller } = session ?? {};
      return { running: worker?.running ?? caller?.waiting ?? 0, queued: worker?.queued ?? 0 };
    },
    send(call, route, context) {
      if (session === undefined) return Promise.reject(unavailable('There is no connection to NATS.'));
      return session.caller.send(call, route.timeout ?? session.settings.timeout, context);
    },
  });

  return {
    name: 'nats',
    configure: (app) => app.addExecutor(EXECUTOR, executor(readSettings(options, app).pool)),

    async start(app) {
      if (session !== undefined) throw new Error('Each running application needs a nats() of its own.');
      const settings = readSettings(options, app);
      const routes = app.routes
        .filter((route) => route.executor === EXECUTOR)
        .map((route) => `${route.method} ${route.path}${route.variant ?? ''}`);
      if (settings.servers.length === 0) {
        if (routes.length > 0) throw new Error(`${routes[0]} runs on "${EXECUTOR}", but ${NO_SERVERS}`);
        return app.log.info('NATS is off, since no servers are set; messages stay in this process');
      }
      const broker = new Broker(await connect(settings, app.log), app.log);
      try {
        const caller = new Caller(broker, settings.name);
        app.get(PubSub).attach(relay(broker, settings.name));
        await broker.roundTrip();
        await app.lockSchedules(() => openLeases(broker, settings));
        session = { app, settings, routes, broker, caller };
      } catch (error) {
        await broker.close();
        throw error;
      }
    },

    async work() {
      if (session === undefined) throw new Error(`This process cannot work: ${NO_SERVERS}`);
      const { app, settings, routes, broker } = session;
      if (routes.length === 0) app.log.warn("No route is marked @Offload('nats'), so this worker gets no calls");
      session.worker = new Worker(broker, settings, routes, await app.serveCalls(EXECUTOR));
      await broker.check(`${settings.name}.call.`);
    },

    ready() {
      if (session === undefined) return;
      const { broker, settings, routes, worker } = session;
      return routes.length === 0 ? broker.roundTrip() : broker.check(`${settings.name}.${worker ? 'call' : 'reply'}.`);
    },

    // A process that makes calls too may be its own only worker, so it works on until its last request has ended.
    drain: () => (session?.caller.used ? undefined : session?.worker?.drain()),

    async stop() {
      if (session === undefined) return;
      const { caller, worker, broker } = session;
      caller.close();
      await worker?.drain();
      await broker.close();
      session = undefined;
    },
  };
}
