import { randomBytes, scryptSync, timingSafeEqual } from 'node:crypto';
import { Offload, Service } from 'tymbal';

/** One of OWASP's settings for scrypt. Each hash records its own, so these can be raised. */
const COST = { N: 2 ** 15, r: 8, p: 3 };

function derive(password: string, salt: string, cost: typeof COST): Buffer {
  return scryptSync(password.normalize('NFKC'), salt, 32, { ...cost, maxmem: 256 * cost.N * cost.r });
}

/** Runs on the worker pool. It needs no other bean, so no worker opens the database. */
@Service()
export class PasswordHasher {
  @Offload()
  async hash(password: string): Promise<string> {
    const salt = randomBytes(16).toString('hex');
    return ['scrypt', COST.N, COST.r, COST.p, salt, derive(password, salt, COST).toString('hex')].join('$');
  }

  /** Without a hash it does the same work, so that the time taken does not tell who has an account. */
  @Offload()
  async matches(password: string, hash: string | undefined): Promise<boolean> {
    if (hash === undefined) {
      derive(password, '', COST);
      return false;
    }
    const [, N, r, p, salt = '', key = ''] = hash.split('$');
    const derived = derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
    return timingSafeEqual(derived, Buffer.from(key, 'hex'));
  }
}
