// One controller for each way to attach a guard and each way to run a route. Each gives `secret` to `?key=yes` alone.
import { isMainThread } from 'node:worker_threads';
import * as t from 'tymbal';
import { z } from 'zod';

const hasKey = (value) => /(^|=)yes$/.test(value?.url ?? value?.target ?? String(value));
const admits = (way, path, target) => !path.startsWith(`/${way}/`) || hasKey(target);
const check = (call) => {
  if (!call.args.some(hasKey)) throw new t.HttpError(403);
  return call.proceed();
};

const [ForGuard, ForAspect, ForExtension] = ['ForGuard', 'ForAspect', 'ForExtension'].map((name) =>
  t.createAnnotation({ name }),
);

@t.Component()
class Named {
  before(ctx) {
    return hasKey(ctx);
  }
}

@t.Component()
class FieldHook {
  before = async (ctx) => hasKey(ctx);
}

@t.Component()
class AroundHook {
  around(ctx, proceed) {
    return hasKey(ctx) && proceed();
  }
}

@t.Component()
class AroundField {
  around = async (ctx, proceed) => hasKey(ctx) && (await proceed());
}

@t.Interceptor()
class Global {
  before(ctx) {
    return admits('global', ctx.path, ctx) && (!ForGuard.has(ctx.route) || hasKey(ctx));
  }
}

@t.Interceptor({ path: ['/path', '/variable/:kind/1'] })
class ByPath extends Named {}

class Advised {}

@t.Aspect()
class Checks {
  @t.Around({ decorator: ForAspect })
  @t.Around({ type: Advised, method: /^(handle|fetch)$/ })
  around(call) {
    return check(call);
  }
}

/** The decorators of each way, by where they go. `source` is what makes the service that the handler calls. */
export const ways = {
  global: {},
  path: {},
  variable: {},
  filter: {},
  middleware: {},
  pipeline: {},
  'named-on-method': { method: t.UseInterceptors(Named), routesOnly: true },
  'named-on-overridden': { overridden: t.UseInterceptors(Named), routesOnly: true },
  'named-on-class': { type: t.UseInterceptors(Named) },
  'named-on-base': { base: t.UseInterceptors(Named) },
  'hook-in-field': { type: t.UseInterceptors(FieldHook) },
  around: { type: t.UseInterceptors(AroundHook) },
  'around-in-field': { type: t.UseInterceptors(AroundField) },
  'innermost-before': {},
  'innermost-around': {},
  'annotation-on-method': { method: ForGuard(), routesOnly: true },
  'annotation-on-base': { base: ForGuard() },
  'aspect-on-method': { method: ForAspect(), late: true },
  'aspect-by-type': { parent: Advised, late: true },
  'aspect-on-service': { service: ForAspect(), late: true },
  'aspect-on-added': { service: ForAspect(), source: 'addBean', late: true },
  'advice-on-method': { method: ForExtension(), late: true },
  'advice-on-overridden': { overridden: ForExtension(), late: true },
  'advice-on-class': { type: ForExtension(), late: true },
  'advice-on-service': { service: ForExtension(), late: true },
  'advice-on-made': { service: ForExtension(), source: '@Bean', late: true },
  'advice-on-added': { service: ForExtension(), source: 'addBean', late: true },
};

export const kinds = {
  loop: {},
  head: { verb: 'HEAD' },
  post: { verb: 'POST' },
  stream: { stream: true },
  variant: { options: { produces: 'text/plain' } },
  pool: { executor: true, onThread: true },
  custom: { executor: 'custom' },
  remote: { executor: 'remote' },
  'remote-on-pool': { executor: 'remote-on-pool', onThread: true },
  'offloaded-method': { offloadsService: true, onThread: true },
  socket: { socket: true },
  mount: { mount: true },
};

export const cells = [];
export const components = [Named, FieldHook, AroundHook, AroundField, Global, ByPath, Checks];
export const mounts = {};
const added = [];

function decorate(decorator, type, key) {
  if (key === undefined) decorator?.(type);
  else decorator?.(type.prototype, key, Object.getOwnPropertyDescriptor(type.prototype, key));
}

function declareService(way, kind) {
  class Vault {
    async open() {
      return isMainThread ? 'secret' : 'secret on a thread';
    }
  }
  decorate(way.service, Vault, 'open');
  if (kind.offloadsService) decorate(t.Offload(), Vault, 'open');
  if (way.source === 'addBean') added.push(Vault);
  else if (way.source === '@Bean') {
    class Maker {
      make() {
        return new Vault();
      }
    }
    decorate(t.Bean(Vault), Maker, 'make');
    decorate(t.Configuration(), Maker);
    components.push(Maker);
  } else {
    decorate(t.Service(), Vault);
    components.push(Vault);
  }
  return Vault;
}

function declare(path, way, kind) {
  const Vault = declareService(way, kind);
  class Base extends (way.parent ?? Object) {
    handle() {}
    fetch() {}
  }
  class Cell extends Base {
    constructor(private vault) {
      super();
    }
    async handle(first, second) {
      const secret = await this.vault.open(first, second);
      return kind.stream ? new Blob([secret]).stream() : secret;
    }
    async fetch(request) {
      return new Response(await this.vault.open(request));
    }
  }
  const key = kind.mount ? 'fetch' : 'handle';
  t.Inject(Vault)(Cell, undefined, 0);
  decorate(way.base, Base);
  decorate(way.overridden, Base, key);
  decorate(way.type, Cell);
  decorate(way.method, Cell, key);
  components.push(Cell);
  if (kind.mount) {
    decorate(t.Component(), Cell);
    mounts[path] = Cell;
  } else if (kind.socket) {
    decorate(t.OnOpen(), Cell, key);
    decorate(t.WebSocketEndpoint(`${path}/:id`), Cell);
  } else {
    t.RequestParam('key', z.string())(Cell.prototype, key, 0);
    t.PathVariable('id', z.number())(Cell.prototype, key, 1);
    decorate((kind.verb === 'POST' ? t.PostMapping : t.GetMapping)('/:id', kind.options), Cell, key);
    if (kind.executor) decorate(t.Offload(kind.executor), Cell, key);
    decorate(t.RestController(path), Cell);
  }
}

for (const [wayName, way] of Object.entries(ways)) {
  for (const [kindName, kind] of Object.entries(kinds)) {
    const isRoute = !kind.socket && !kind.mount;
    // Neither of these can apply, and refusals.test.ts has what the start says to each.
    if ((way.routesOnly && !isRoute) || (way.source && kind.offloadsService)) continue;
    const path = `/${wayName}/${kindName}`;
    declare(path, way, kind);
    // Only a route converts its variable, so only there is 01 another spelling of 1.
    cells.push({ way: wayName, kind: kindName, path: `${path}/${isRoute ? '01' : '1'}` });
  }
}

const innermost = new Map([
  ['innermost-before', new Named()],
  ['innermost-around', new AroundHook()],
]);

export const guarding = {
  name: 'guarding',
  configure(app) {
    app.addAdvice({ decorator: ForExtension, order: 0, advise: () => check });
    for (const type of added) app.addBean(type, new type());
  },
  start(app) {
    app.addFilter({ before: (ctx) => admits('filter', ctx.path, ctx) });
    app.addFilter({ intercept: ({ path }) => innermost.get(path.split('/')[1]) });
  },
};

export function middleware(request, _response, next) {
  next(admits('middleware', request.url, request) ? undefined : new t.HttpError(403));
}

export function pipeline(handlers) {
  handlers.addAfter('http', 'guard', {
    channelRead(ctx, message) {
      const { target } = message;
      if (target === undefined || admits('pipeline', target, message)) ctx.fireChannelRead(message);
      else ctx.close();
    },
  });
}

/** A remote executor whose far side is this process. */
export function loopback(name, servesOnPool) {
  let serve;
  let started;
  const send = async (call) => {
    serve ??= started.serveCalls(name);
    return structuredClone(await (await serve)(structuredClone(call)).reply);
  };
  return {
    name,
    configure: (app) => app.addExecutor(name, { servesOnPool, send }),
    start: (app) => void (started = app),
  };
}
