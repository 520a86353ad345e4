import { sql, type Selectable } from 'kysely';
import { HttpError, Service } from 'tymbal';
import { PasswordHasher } from '../auth/password-hasher.js';
import { unauthorized } from '../auth/token.guard.js';
import { Tokens } from '../auth/tokens.js';
import { brokenConstraint, Conduit, type Tables } from '../database/database.js';
import type { Login, NewUser, User, UserChanges } from './user.schemas.js';

/** The constraints decide what is taken: a look beforehand could lose a race. */
function explainTaken(error: unknown): never {
  if (brokenConstraint(error) === 'users_email') throw new HttpError(422, 'email has already been taken');
  if (brokenConstraint(error) === 'users_username') throw new HttpError(422, 'username has already been taken');
  throw error;
}

@Service()
export class UserService {
  constructor(
    private readonly db: Conduit,
    private readonly hasher: PasswordHasher,
    private readonly tokens: Tokens,
  ) {}

  async register({ password, ...fields }: NewUser['user']): Promise<User> {
    const passwordHash = await this.hasher.hash(password);
    const insert = this.db.insertInto('users').values({ ...fields, passwordHash });
    return this.#withToken(await insert.returningAll().executeTakeFirstOrThrow().catch(explainTaken));
  }

  async logIn({ email, password }: Login['user']): Promise<User> {
    const row = await this.db
      .selectFrom('users')
      .selectAll()
      .where(sql<boolean>`lower(email) = lower(${email})`)
      .executeTakeFirst();
    const matches = await this.hasher.matches(password, row?.passwordHash);
    if (!row || !matches) throw unauthorized('email or password is invalid');
    return this.#withToken(row);
  }

  async get(id: number): Promise<User> {
    return this.#withToken(
      await this.db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirstOrThrow(),
    );
  }

  async update(id: number, { password, ...fields }: UserChanges['user']): Promise<User> {
    const passwordHash = password === undefined ? undefined : await this.hasher.hash(password);
    const update = this.db
      .updateTable('users')
      .set({ ...fields, passwordHash })
      .where('id', '=', id);
    return this.#withToken(await update.returningAll().executeTakeFirstOrThrow().catch(explainTaken));
  }

  async #withToken({ id, email, username, bio, image }: Selectable<Tables['users']>): Promise<User> {
    return { email, token: await this.tokens.issue(id), username, bio, image };
  }
}
