// Each decorator in each place where it compiles: it is honoured, or the start is refused, or a warning names it.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import * as tymbal from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';
import { recordLogs } from '../support/serve.fixture.js';

const {
  Around,
  Aspect,
  Bean,
  Configuration,
  ControllerAdvice,
  createAnnotation,
  createApp,
  ExceptionHandler,
  GetMapping,
  HealthIndicator,
  Interceptor,
  OnClose,
  OnMessage,
  OnOpen,
  PostConstruct,
  RestController,
  Scheduled,
  Service,
  WebSocketEndpoint,
} = tymbal;
const Roles = createAnnotation<string>({ readBy: () => RoleGuard });

@Interceptor()
class RoleGuard {
  before(ctx) {
    return Roles.of(ctx.route) === undefined;
  }
}

class Deny {
  before() {
    return false;
  }
}

/** How each kind of class is declared, and each kind of method. */
const classes = {
  controller: () => RestController('/subject'),
  endpoint: () => WebSocketEndpoint('/subject'),
  service: () => Service(),
  advice: () => ControllerAdvice(),
  made: undefined,
};
const methods = {
  route: ['controller', () => GetMapping('/run')],
  helper: ['controller'],
  onOpen: ['endpoint', () => OnOpen()],
  onMessage: ['endpoint', () => OnMessage()],
  onClose: ['endpoint', () => OnClose()],
  handler: ['advice', () => ExceptionHandler(RangeError)],
  plain: ['service'],
  hook: ['service', () => PostConstruct()],
  job: ['service', () => Scheduled({ fixedRate: 1000, initialDelay: 1e6 })],
  made: ['made'],
  static: ['controller'],
  getter: ['controller'],
};

/** Builds a class as the compiler's output would, and starts an application with it. */
async function outcome(kind, place, apply, options = {}) {
  class Subject {
    async run(_a = 1, _b = 1) {}
    static async fixed(_a = 1) {}
    get value() {
      return 1;
    }
  }
  @Configuration()
  class Maker {
    @Bean(Subject) subject() {
      return new Subject();
    }
  }
  const [target, key] =
    place === 'static' ? [Subject, 'fixed'] : [Subject.prototype, place === 'getter' ? 'value' : 'run'];
  const descriptor = Object.getOwnPropertyDescriptor(target, key);
  Reflect.defineMetadata('design:paramtypes', [Number, Number], target, key);
  const { logs, logger } = recordLogs();
  try {
    methods[place]?.[1]?.()(target, key, descriptor);
    apply(Subject, target, key, descriptor);
    classes[kind]?.()(Subject);
    const app = await createTestApp({
      components: [kind === 'made' ? Maker : Subject, RoleGuard, Other],
      logger,
      ...options,
    });
    await app.close();
  } catch {
    return 'R';
  }
  return logs.some(({ level, msg }) => level === 40 && msg.includes('Subject')) ? 'W' : 'H';
}

@RestController()
class Other {
  @GetMapping('/other') other() {}
}

// H: honoured. W: warned of. R: refused.
const classColumns = Object.keys(classes);
const onClasses = [
  // controller, endpoint, service, advice, made
  ['UseInterceptors', [Deny], 'HHRRR'],
  ['RateLimit', [{ limit: 1, window: 1 }], 'HHRRR'],
  ['RateLimit', [false], 'HHWWW'],
  ['Offload', [], 'HRRRW'],
  ['Roles', ['admin'], 'WHWWW'],
  ['SecurityScheme', ['key', { type: 'mutualTLS' }], 'WWWWW'],
  ['Interceptor', [], 'RRRRR'],
  ['RestController', ['/more'], 'WHHHW'],
  ['ControllerAdvice', [], 'HHHHW'],
  ['WebSocketEndpoint', ['/more'], 'HWHHW'],
  ['Aspect', [], 'RRRRH'],
  ['ConfigurationProperties', ['some', z.object({})], 'HHHHW'],
  ['Configuration', [], 'HHHHH'],
  ['Component', [], 'HHHHH'],
  ['Service', [], 'HHHHH'],
  ['Profile', ['!none'], 'HHHHH'],
];

const methodColumns = Object.keys(methods);
const mappings = ['GetMapping', 'PostMapping', 'PutMapping', 'PatchMapping', 'DeleteMapping', 'RequestMapping'];
const onMethods = [
  // route, helper, onOpen, onMessage, onClose, handler, plain, hook, job, made, static, getter
  ['UseInterceptors', [Deny], 'HRRRRRRRRRRR'],
  ['RateLimit', [{ limit: 1, window: 1 }], 'HRRRRRRRRRRR'],
  ['Roles', ['admin'], 'HWRRRWWWWWRR'],
  ['Offload', [], 'HHWWWWHWHWRR'],
  ...mappings.map((name) => [name, ['/more'], 'HHRRRRRRRWRR']),
  ['ExceptionHandler', [TypeError], 'HHWWWHWWWWRW'],
  ['OnOpen', [], 'RRHHHRRRRWRR'],
  ['OnMessage', [], 'RRHHHRRRRWRR'],
  ['OnClose', [], 'RRHHHRRRRWRR'],
  ['PostConstruct', [], 'HHHHHHHHHHRR'],
  ['PreDestroy', [], 'HHHHHHHHHHRR'],
  ['Scheduled', [{ fixedDelay: 1000, initialDelay: 1e6 }], 'HHHHHHHHHHRR'],
  ['Transactional', [], 'RRRRRRRRRRRR'],
  ...[
    ['Retryable', []],
    ['CircuitBreaker', []],
    ['Cacheable', ['some']],
    ['CacheEvict', ['some']],
  ].map((row) => [...row, 'HHHHHHHHHHRR']),
  ['EventListener', [Date], 'HHHHHHHHHHRR'],
  ['HealthIndicator', [], 'WWWWWWWWWWRR'],
  ['Around', [{ method: 'other' }], 'RRRRRRRRRWRR'],
  ['Profile', ['!none'], 'RRRRRRRRRWRR'],
  ['Bean', ['token'], 'RRRRRRRRRWRR'],
];

const Custom = tymbal.createParamDecorator(() => 1);
const onParameters = [
  ...['RequestParam', 'RequestHeader', 'CookieValue'].map((name) => [name, ['a'], 'HWWWWWWWWWW']),
  ['PathVariable', ['a'], 'RWWWWWWWWWW'],
  ['RequestBody', [z.int()], 'HWRRRWWWWWW'],
  ['RequestParams', [z.object({})], 'HWRRRWWWWWW'],
  ['RequestPart', ['a', z.file()], 'HWRRRWWWWWW'],
  ['RequestStream', [], 'HWWWWWWWWWW'],
  ['Ctx', [], 'HWWWWWWWWWW'],
  ['SignedCookie', ['a'], 'RWRRRWWWWWR'],
  ['Custom', [], 'HWRRRWWWWWW'],
  ['Inject', [Other], 'RRRRRRRRRWR'],
  ['InjectAll', [Other], 'RRRRRRRRRWR'],
  ['Value', ['a', z.int().default(1)], 'RRRRRRRRRWR'],
];

const decorators = { ...tymbal, Roles, Custom };

async function row(columns, cell) {
  let cells = '';
  for (const column of columns) cells += await cell(column);
  return cells;
}

for (const [name, args, expected] of onClasses) {
  it(`@${name} on each kind of class`, async () =>
    assert.equal(
      await row(classColumns, (kind) => outcome(kind, undefined, (type) => decorators[name](...args)(type))),
      expected,
    ));
}
for (const [name, args, expected] of onMethods) {
  it(`@${name} on each kind of method`, async () =>
    assert.equal(
      await row(methodColumns, (place) =>
        outcome(methods[place][0], place, (_, ...member) => decorators[name](...args)(...member)),
      ),
      expected,
    ));
}
for (const [name, args, expected] of onParameters) {
  it(`@${name} on a parameter of each kind of method`, async () =>
    assert.equal(
      await row(methodColumns.slice(0, -1), (place) =>
        outcome(methods[place][0], place, (_, target, key) => decorators[name](...args)(target, key, 0)),
      ),
      expected,
    ));
}

it('has a row for every decorator', () => {
  const rows = new Set([...onClasses, ...onMethods, ...onParameters].map(([name]) => name));
  const isClass = (value) => /^class\b/.test(Function.prototype.toString.call(value));
  const missing = Object.entries(tymbal).filter(
    ([name, value]) => /^[A-Z]/.test(name) && !isClass(value) && !rows.has(name),
  );
  assert.deepEqual(
    missing.map(([name]) => name),
    [],
  );
});

async function warningsOf(options) {
  const { logs, logger } = recordLogs();
  await (await createApp({ logger, ...options }).start()).close();
  return logs
    .filter(({ level }) => level === 40)
    .map(({ msg }) => msg)
    .join('\n');
}

it('warns of an annotation whose aspect or guard is not among the components', async () => {
  const Timed = createAnnotation({ name: 'Timed' });
  @Aspect()
  class Timing {
    @Around({ decorator: Timed }) time(call) {
      return call.proceed();
    }
  }
  @Interceptor()
  class Logging {
    complete() {}
  }
  @RestController()
  class Admin {
    @Roles('admin') @GetMapping('/admin') index() {}
    @Timed() work() {}
  }
  @WebSocketEndpoint('/timed')
  class Endpoint {
    @Timed() @OnMessage() message() {}
  }
  assert.equal(await warningsOf({ components: [Admin, Endpoint, Timing, RoleGuard, Logging] }), '');
  assert.match(
    await warningsOf({ components: [Admin, RoleGuard] }),
    /^@Timed on Admin.work is read by no aspect or guard[^\n]*$/,
  );
  @Interceptor({ path: '/other' })
  class Elsewhere extends RoleGuard {}
  await assert.rejects(
    warningsOf({ components: [Admin, Other, Timing, Logging, Elsewhere] }),
    /An annotation on Admin.index is read by RoleGuard, which does not intercept GET \/admin/,
  );
  for (const others of [[], [Logging]]) {
    await assert.rejects(
      warningsOf({ components: [Admin, Timing, ...others] }),
      /An annotation on Admin.index is read by RoleGuard, which is not among the components/,
    );
  }
});

it('honours what is inherited, and guards an endpoint with what its class names', async (t) => {
  @Service()
  class Base {
    @tymbal.UseInterceptors(Deny) index() {}
    @HealthIndicator() check() {}
  }
  @RestController()
  class Heir extends Base {
    @GetMapping('/heir') index() {}
  }
  @tymbal.UseInterceptors(Deny)
  @WebSocketEndpoint('/endpoint')
  class Endpoint {}
  const { logs, logger } = recordLogs();
  const app = await createTestApp({ components: [Base, Heir, Endpoint], health: true, logger });
  t.after(() => app.close());
  for (const path of ['/heir', '/endpoint']) assert.equal((await app.fetch(path)).status, 403);
  assert.deepEqual(
    logs.filter(({ level }) => level === 40),
    [],
  );
});

it('warns of a repeated annotation, an undefined `returns`, and a variable inside a segment', async () => {
  @RestController()
  class Files {
    @Roles('a') @Roles('b') @GetMapping('/t/file-:id', { returns: undefined }) one() {}
    @GetMapping('/v:version') two(version: string) {
      return version;
    }
    @GetMapping('/users:batchGet') three() {}
  }
  const warnings = await warningsOf({ components: [Files, RoleGuard] });
  for (const part of [/undefined `returns`/, /"file-:id" is plain text/, /"v:version"/, /more than once/])
    assert.match(warnings, part);
  assert.doesNotMatch(warnings, /batchGet/);
});
