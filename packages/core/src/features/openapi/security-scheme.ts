import { createAnnotation } from '../../beans/index.js';
import type { WebDefinition } from '../../web/index.js';

/** OpenAPI's Security Scheme Object. */
type Scheme = { readonly description?: string } & (
  | { readonly type: 'http'; readonly scheme: string; readonly bearerFormat?: string }
  | { readonly type: 'apiKey'; readonly in: 'header' | 'query' | 'cookie'; readonly name: string }
  | { readonly type: 'oauth2'; readonly flows: object }
  | { readonly type: 'openIdConnect'; readonly openIdConnectUrl: string }
  | { readonly type: 'mutualTLS' }
);

interface SchemeOptions {
  /** Whether the guard lets in a request without credentials: on every route, or on those that the function picks. */
  readonly optional?: boolean | ((route: WebDefinition) => boolean);
  /** The OAuth scopes that the guard asks for: on every route, or on each. */
  readonly scopes?: readonly string[] | ((route: WebDefinition) => readonly string[] | undefined);
}

export const securitySchemes = createAnnotation<SchemeOptions & { readonly name: string; readonly scheme: Scheme }>({
  name: 'SecurityScheme',
  on: 'class',
  repeatable: true,
  readBy: 'security-schemes',
  needs: 'interceptor',
});

/**
 * Tells the OpenAPI document which credentials an interceptor checks, for every route that it guards. It enforces
 * nothing. Several on one class are alternatives.
 *
 * @example
 * @SecurityScheme('bearer', { type: 'http', scheme: 'bearer' }, { optional: (route) => Public.has(route) })
 * @Interceptor()
 * class JwtGuard {}
 */
export function SecurityScheme(name: string, scheme: Scheme, options: SchemeOptions = {}): ClassDecorator {
  if (typeof name !== 'string' || !/^[\w.-]+$/.test(name) || typeof scheme?.type !== 'string') {
    throw new TypeError('@SecurityScheme needs a name of letters, digits, ".", "-" or "_", and a scheme with a type.');
  }
  return securitySchemes({ ...options, name, scheme });
}
