import { randomBytes } from 'node:crypto';
import { errors, jwtVerify, SignJWT } from 'jose';
import { PostConstruct, Service, Value } from 'tymbal';
import { z } from 'zod';
import { Conduit } from '../database/database.js';

@Service()
export class Tokens {
  #key!: Uint8Array;

  constructor(
    private readonly db: Conduit,
    @Value('jwt.secret', z.string().min(32).optional()) private readonly secret: string | undefined,
    @Value('jwt.lifetime-seconds', z.int().positive()) private readonly lifetime: number,
  ) {}

  @PostConstruct()
  async loadKey(): Promise<void> {
    this.#key = new TextEncoder().encode(this.secret ?? (await this.#storedSecret()));
  }

  issue(userId: number): Promise<string> {
    return new SignJWT()
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject(String(userId))
      .setIssuedAt()
      .setExpirationTime(`${this.lifetime}s`)
      .sign(this.#key);
  }

  /** The id of the token's user, unless the token is malformed, forged or expired. */
  async verify(token: string): Promise<number | undefined> {
    try {
      const { payload } = await jwtVerify(token, this.#key, { algorithms: ['HS256'], requiredClaims: ['exp'] });
      return z.int32().safeParse(Number(payload.sub)).data;
    } catch (error) {
      if (error instanceof errors.JOSEError) return undefined;
      throw error;
    }
  }

  /** The first process to start makes the secret, and all others read it. */
  async #storedSecret(): Promise<string> {
    await this.db
      .insertInto('secrets')
      .values({ name: 'jwt', value: randomBytes(32).toString('hex') })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    const row = await this.db.selectFrom('secrets').select('value').where('name', '=', 'jwt').executeTakeFirstOrThrow();
    return row.value;
  }
}
