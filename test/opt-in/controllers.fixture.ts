import { threadId } from 'node:worker_threads';
import { jwtVerify } from 'jose';
import {
  createAnnotation,
  createParamDecorator,
  Ctx,
  GetMapping,
  HttpError,
  Interceptor,
  Offload,
  PathVariable,
  RateLimit,
  RestController,
  SignedCookie,
} from 'tymbal';

@RestController()
export class Plain {
  @GetMapping('/who')
  who(@Ctx() ctx) {
    return { ip: ctx.ip, scheme: ctx.scheme };
  }

  @GetMapping('/own')
  own(@Ctx() ctx) {
    ctx.setHeader('Vary', 'Accept-Language');
    ctx.setHeader('X-Frame-Options', 'DENY');
    return 'own';
  }

  @GetMapping('/broken')
  broken() {
    throw new Error('broken');
  }

  @GetMapping('/reset/:token/:step')
  reset(@PathVariable('step') step: string) {
    return step;
  }

  @GetMapping('/wait')
  wait(@Ctx() ctx) {
    ctx.log.info('waiting');
    return new Promise((_, reject) => ctx.signal.addEventListener('abort', () => reject(ctx.signal.reason)));
  }

  @GetMapping('/sign')
  sign(@Ctx() ctx) {
    ctx.setCookie('cart', 'a.b; é', { signed: true, httpOnly: true });
    return 'signed';
  }
}

@RestController()
export class Limited {
  @RateLimit({ limit: 1, window: 60_000 })
  @GetMapping('/login')
  login() {
    return 'in';
  }

  @RateLimit(false)
  @GetMapping('/free')
  free() {
    return 'free';
  }
}

@RestController()
export class Carts {
  @GetMapping('/cart')
  cart(@SignedCookie('cart') cart: string | undefined, @SignedCookie('other') other: string | undefined) {
    return { cart, other };
  }
}

@RestController()
export class PooledCarts {
  @Offload()
  @GetMapping('/pool')
  pool(@SignedCookie('cart') cart: string | undefined, @Ctx() ctx) {
    ctx.setCookie('other', 'pooled', { signed: true });
    return { cart, read: ctx.cookie('cart', { signed: true }), pooled: threadId > 0 };
  }
}

export const jwtKey = new TextEncoder().encode('a key for tests, of at least 32 bytes');
const Roles = createAnnotation<string>();
const CurrentUser = createParamDecorator((ctx) => ctx.attributes.get('user'));

@Interceptor()
export class Guard {
  async before(ctx) {
    const role = Roles.of(ctx.route);
    if (role === undefined) return true;
    const token = ctx.header('authorization')?.replace('Bearer ', '') ?? '';
    const { payload } = await jwtVerify(token, jwtKey, { algorithms: ['HS256'] }).catch(() => {
      throw new HttpError(401);
    });
    ctx.attributes.set('user', payload);
    return (payload.roles as string[]).includes(role);
  }
}

@Roles('admin')
@RestController('/admin')
export class Admin {
  @GetMapping('/here')
  here(@CurrentUser() user) {
    return { sub: user.sub, pooled: threadId > 0 };
  }

  @Offload()
  @GetMapping('/pool')
  pool(@CurrentUser() user) {
    return { sub: user.sub, pooled: threadId > 0 };
  }

  @Roles('auditor')
  @GetMapping('/audit')
  audit() {
    return 'audit';
  }
}
