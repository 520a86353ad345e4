import {
  Ctx,
  GetMapping,
  HttpError,
  Interceptor,
  PathVariable,
  PostMapping,
  RequestBody,
  RestController,
} from 'tymbal';
import { z } from 'zod';

const row = { id: 1, name: 'a', hash: 'secret' };
const Public = z.object({ id: z.int(), name: z.string(), hash: z.string() }).transform(async ({ id }) => ({ id }));
const Card = z.string().transform((card) => card.slice(-4));
const Money = z.codec(z.string(), z.int(), {
  decode: (text) => Math.round(+text * 100),
  encode: (cents) => (cents / 100).toFixed(2),
});
const Parts = z.object({
  card: Card,
  names: z.record(z.enum(['id']), z.string()),
  day: z.iso.date(),
  tags: z.array(z.string()).default([]),
});
const Form = z.object({ meta: z.object({ a: z.int() }), tags: z.array(z.string()) }).partial();

const fail = () => {
  throw new Error('broken');
};

export const thrown = {
  frozen: () => Object.freeze(new Error('frozen')),
  holding: () => Object.assign(new Error('outer'), { reason: Object.freeze({ code: 1, message: 'inner' }) }),
  caused: () => new Error('outer', { cause: Object.freeze(new Error('inner')) }),
  getter: () => Object.defineProperty(new Error(), 'message', { get: fail }),
  field: () => Object.defineProperty(new Error(), 'extra', { get: fail, enumerable: true }),
  proxy: () => new Proxy({}, { get: fail, getPrototypeOf: fail, ownKeys: fail }),
  revoked() {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  },
  bare: () => Object.create(null),
  symbol: () => Symbol('thrown'),
  nothing: () => undefined,
  members() {
    const members = {};
    return new HttpError(400, 'bad', { members: Object.assign(members, { members }) });
  },
  header: () => new HttpError(400, 'bad', { headers: { 'a b': '\n' } }),
};

@Interceptor({ path: ['/declared/users/1', '/declared/names/root', '/declared/flags/true'] })
export class DeclaredGuard {
  before() {
    return false;
  }
}

@RestController('/declared')
export class Declared {
  @GetMapping('/row', { returns: Public }) row() {
    return row;
  }
  @GetMapping('/partial', { returns: Public }) partial() {
    return { id: 1, hash: 'secret' };
  }
  @GetMapping('/gone', { status: 410, returns: Public }) gone() {
    return row;
  }
  @GetMapping('/parts', { returns: Parts }) parts() {
    return { card: '4000000000001234', names: { id: 'a', hash: 'secret' }, day: new Date('2026-03-04T10:00:00Z') };
  }
  @GetMapping('/card', { returns: Card }) card() {
    return '4000000000001234';
  }
  @GetMapping('/absent', { returns: z.array(z.int()).default([]) }) absent() {}
  @PostMapping('/price', { returns: z.object({ price: Money, cents: z.int() }) })
  price(@RequestBody(z.object({ price: Money })) { price }) {
    return { price, cents: price };
  }

  @GetMapping('/throw/sync/:kind') throwSync(kind: string) {
    throw thrown[kind]();
  }
  @GetMapping('/throw/async/:kind') async throwAsync(kind: string) {
    throw thrown[kind]();
  }

  @GetMapping('/users/:id') user(id: number) {
    return id;
  }
  @GetMapping('/flags/:on') flag(on: boolean) {
    return on;
  }
  @GetMapping('/names/:name') named(
    @PathVariable(
      'name',
      z
        .string()
        .trim()
        .transform(async (name) => name.toLowerCase()),
    )
    name,
  ) {
    return name;
  }

  @PostMapping('/form') form(@RequestBody(Form) form) {
    return form;
  }
  @GetMapping('/cookies') cookies(@Ctx() ctx) {
    ctx.setCookie('a', '1', { maxAge: 3599.5 });
    ctx.setCookie('b', '1', { sameSite: 'none' });
    ctx.setCookie('__Host-c', '1');
    ctx.setCookie('d', 'x'.repeat(4096));
    return [ctx.header('Last-Event-ID'), ctx.headers['last-event-id']];
  }
}
