import assert from 'node:assert/strict';
import { it } from 'node:test';
import { pino } from 'pino';
import {
  Bean,
  Configuration,
  createAnnotation,
  createApp,
  GetMapping,
  Interceptor,
  Offload,
  OnOpen,
  PostConstruct,
  Profile,
  RestController,
  Service,
  UseInterceptors,
  WebSocketEndpoint,
} from '../../index.js';

/** The problems that stop a start, or else its warnings. */
async function reported(components, options = {}) {
  const warnings = [];
  const logger = pino({ level: 'warn' }, { write: (line) => warnings.push(`warning ${JSON.parse(line).msg}`) });
  const app = createApp({ components, logger, beanFactory: 'prototype', ...options });
  const { problems } = await app.start().catch((error) => error);
  await app.close();
  const all = problems?.map(({ code, message }) => `${code} ${message}`) ?? warnings;
  return all.filter((line) => !line.includes('No routes')).join('\n');
}

const Roles = createAnnotation({ name: 'Roles', readBy: () => RoleGuard });

class Missing {}

class RoleGuard {
  before() {}
}

@Interceptor()
class Everywhere extends RoleGuard {}

@RestController('/admin')
class Admin {
  @Roles() @GetMapping('/') index() {}
  @Roles() @GetMapping('/more') more() {}
}

it('refuses an annotation whose guard is missing, or does not intercept its route', async () => {
  @Interceptor({ path: '/admin/more' })
  class Partial extends RoleGuard {}
  assert.equal(await reported([Admin, Everywhere]), '');
  assert.match(
    await reported([Admin]),
    /^TYMBAL_MISPLACED_GUARD @Roles on Admin.index is read by RoleGuard, which is not among the components.$/,
  );
  assert.match(await reported([Admin, Partial]), /^TYMBAL_MISPLACED_GUARD .* does not intercept GET \/admin.$/);

  @UseInterceptors(RoleGuard)
  @RestController('/guarded')
  class Guarded extends Admin {}
  assert.equal(await reported([Guarded]), '');
  assert.match(await reported([Guarded, Admin]), /does not intercept GET \/admin/);
});

it('only warns where a profile leaves the reader out, or no route has the annotation', async () => {
  @Profile('production')
  @Interceptor()
  class Strict {
    before() {}
  }
  const Audited = createAnnotation({ name: 'Audited', readBy: Strict });
  @RestController()
  class Routes {
    @Audited() @GetMapping('/') index() {}
    @Roles() helper() {}
  }
  assert.match(
    await reported([Routes, Strict, Everywhere]),
    /^warning @Audited .* not among the components.\nwarning @Roles on Routes.helper does nothing/,
  );
});

it('takes another bean or an extension for a reader', async () => {
  @Service()
  class Indexer {}
  const Indexed = createAnnotation({ name: 'Indexed', readBy: () => [Indexer] });
  const Once = createAnnotation({ name: 'Once', on: 'route', readBy: 'once' });
  const Broken = createAnnotation({ name: 'Broken', readBy: () => undefined });
  @RestController()
  class Routes {
    @Indexed() @Once() @GetMapping('/') index() {}
  }
  @Service()
  class Cyclic {
    @Broken() work() {}
  }
  assert.equal(await reported([Routes, Indexer], { extensions: [{ name: 'once' }] }), '');
  assert.match(await reported([Routes, Indexer]), /^TYMBAL_MISPLACED_GUARD @Once .* `once`, which reads it, is off/);
  assert.match(await reported([Cyclic]), /^TYMBAL_MISPLACED_GUARD .* gives no class/);
});

it('warns once of an annotation that names no reader, whatever words a class has in it', async () => {
  const Secret = createAnnotation({ name: 'Secret' });
  @Interceptor()
  class Logging {
    complete(ctx) {
      return ctx.route;
    }
  }
  @RestController()
  class Routes {
    @Secret() @GetMapping('/a') a() {}
    @Secret() @GetMapping('/b') b() {}
  }
  assert.match(
    await reported([Routes, Logging]),
    /^warning @Secret on Routes.a is read by no aspect or guard.*readBy[^\n]*$/,
  );
});

it("holds a user's annotation to its own rules", async () => {
  const checked = [];
  const Polled = createAnnotation({
    name: 'Polled',
    readBy: 'poll',
    needs: 'singleton',
    role: 'callback',
    check(every, { label }) {
      checked.push(label);
      if (every < 0) throw new RangeError('The interval is negative.');
    },
  });
  const options = { extensions: [{ name: 'poll' }] };
  class Made {
    @Polled(-1) poll() {}
  }
  @Configuration()
  class Maker {
    @Bean('made') made() {
      return new Made();
    }
  }
  @Service({ scope: 'prototype' })
  class Wrong extends Made {}
  @Service()
  class Far {
    @Offload() @Polled(1) async poll() {}
  }
  assert.match(
    await reported([Wrong], options),
    /cannot have @Polled \(Wrong.poll\).*\n.*Wrong.poll: The interval is negative/,
  );
  assert.match(await reported([Maker], options), /Made.poll: The interval is negative/);
  assert.match(
    await reported([Far], { ...options, executors: { pool: { send() {} } } }),
    /@Offload on Far.poll will fail/,
  );
  assert.deepEqual(checked, ['Wrong.poll', 'Made.poll', 'Far.poll']);
  assert.throws(() => createAnnotation({ needs: 'luck' }), /createAnnotation.needs is 'luck'/);
});

it('lists misplaced declarations beside the problems that stop the start sooner', async () => {
  @Service()
  class Misplaced {
    @UseInterceptors(RoleGuard) work() {}
  }
  @Service()
  class Needy {
    constructor(readonly missing: Missing) {}
    @OnOpen() open() {}
  }
  @Service()
  class Failing {
    @PostConstruct() start() {
      throw new Error('No');
    }
  }
  const codes = async (...args) => (await reported(...args)).match(/^\w+/gm);
  const misplaced = ['TYMBAL_MISPLACED_GUARD'];
  assert.deepEqual(await codes([Misplaced, Needy]), ['TYMBAL_INVALID_BEAN', 'TYMBAL_MISSING_BEAN', ...misplaced]);
  assert.deepEqual(await codes([Misplaced, Failing]), ['TYMBAL_BEAN_FAILED', ...misplaced]);
  @Interceptor()
  class Hookless {}
  @Interceptor()
  class WithField {
    before = () => true;
  }
  assert.match(
    await reported([Hookless, WithField, Failing]),
    /^TYMBAL_BEAN_FAILED.*\n.*Hookless would never run[^\n]*$/,
  );
  const extensions = [{ name: 'broken', start: assert.fail }];
  assert.deepEqual(await codes([Misplaced], { extensions }), ['TYMBAL_EXTENSION_FAILED', ...misplaced]);
});

it('reports an async check, and a hook that is no function', async () => {
  const Late = createAnnotation({ readBy: 'late', check: async () => assert.fail() });
  @Service()
  class Checked {
    @Late() work() {}
  }
  assert.match(await reported([Checked], { extensions: [{ name: 'late' }] }), /Checked.work: .* cannot be async/);
  assert.match(
    await reported([], { extensions: [{ name: 'odd', ready: 'yes', lead: true }] }),
    /^warning The `ready` of the extension odd/,
  );
});

it("does not blame an endpoint's guard in a start that failed before the endpoint had its route", async () => {
  @UseInterceptors(RoleGuard)
  @WebSocketEndpoint('/chat')
  class Chat {
    constructor(readonly missing: Missing) {}
  }
  assert.match(await reported([Chat]), /^TYMBAL_MISSING_BEAN[^\n]*$/);
});
