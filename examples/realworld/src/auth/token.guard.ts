import {
  createAnnotation,
  createParamDecorator,
  HttpError,
  Interceptor,
  SecurityScheme,
  type RequestContext,
} from 'tymbal';
import { Conduit } from '../database/database.js';
import { Tokens } from './tokens.js';

/** Opens a route to requests without a token. */
export const Public = createAnnotation({ name: 'Public', readBy: () => TokenGuard });

/** The id of the user who is asking. On a public route it is a `Viewer`. */
export const UserId = createParamDecorator((ctx) => ctx.attributes.get('userId') ?? null);

/** A user's id, or null for a visitor. */
export type Viewer = number | null;

export function unauthorized(message: string): HttpError {
  return new HttpError(401, message, { headers: { 'www-authenticate': 'Token' } });
}

@SecurityScheme(
  'Token',
  { type: 'apiKey', in: 'header', name: 'Authorization', description: '`Token`, a space and the token' },
  { optional: (route) => Public.has(route) },
)
@Interceptor()
export class TokenGuard {
  constructor(
    private readonly tokens: Tokens,
    private readonly db: Conduit,
  ) {}

  async before(ctx: RequestContext): Promise<void> {
    const token = /^Token +(\S+)$/i.exec(ctx.header('authorization') ?? '')?.[1];
    const id = token === undefined ? undefined : await this.tokens.verify(token);
    // On a public route a stale token counts as none, or it would keep its owner from logging in again.
    if (id !== undefined && (await this.#exists(id))) ctx.attributes.set('userId', id);
    else if (!Public.has(ctx.route)) throw unauthorized(token ? 'token is invalid' : 'token is missing');
  }

  async #exists(id: number): Promise<boolean> {
    return (await this.db.selectFrom('users').select('id').where('id', '=', id).executeTakeFirst()) !== undefined;
  }
}
