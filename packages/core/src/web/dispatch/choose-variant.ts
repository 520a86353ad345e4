import { HttpError, ValidationError } from '../../base/errors/http-error.js';
import { negotiate } from '../request/accept.js';
import type { Context } from '../request/context.js';
import { parseMediaType } from '../request/media-type.js';
import { contentTypeRanker, NO_FIT } from '../routing/consumed-types.js';
import type { Versioning } from '../routing/variants.js';
import type { WebDefinition } from '../routing/web-definition.js';

type Routes = readonly WebDefinition[];

/**
 * Chooses among the routes of one verb and path: by version, then by `Content-Type`, then by `Accept`. At each step, a
 * route that declares nothing takes what the others do not. `everywhere` has the versions of the whole application.
 */
export function variantChooser(
  routes: Routes,
  versioning: Versioning | undefined,
  everywhere: ReadonlySet<string>,
): (ctx: Context) => WebDefinition {
  const own = new Set(routes.flatMap(({ versions }) => versions ?? []));
  const unversioned = routes.filter(({ versions }) => versions === undefined);
  const known = unversioned.length > 0 ? everywhere : own;
  const rank = contentTypeRanker(routes);

  function byVersion(ctx: Context, { header, default: usual }: Versioning): Routes {
    ctx.setHeader('vary', header);
    const version = ctx.header(header) || usual?.toString();
    if (version !== undefined && own.has(version)) return routes.filter(({ versions }) => versions?.includes(version));
    if (unversioned.length > 0 && (version === undefined || known.has(version))) return unversioned;
    const message = `Expected one of the versions ${[...known].join(', ')}`;
    throw new ValidationError([{ in: 'header', path: header.toLowerCase(), message }], `${message} in ${header}.`);
  }

  function byContentType(ctx: Context, candidates: Routes): Routes {
    if (candidates.length === 1) return candidates;
    const sent = parseMediaType(ctx.header('content-type') ?? '');
    const fits = rank(candidates, sent);
    const best = fits[0]!.closeness;
    if (best === NO_FIT && ctx.exchange.contentLength !== 0) throw unsupported(ctx, candidates);
    return fits.filter(({ closeness }) => closeness === best).map(({ route }) => route);
  }

  return (ctx) => byAccept(ctx, byContentType(ctx, own.size === 0 ? routes : byVersion(ctx, versioning!)));
}

function unsupported(ctx: Context, routes: Routes): HttpError {
  const sent = ctx.header('content-type') ?? '';
  const accept = [...new Set(routes.flatMap(({ consumes }) => consumes!))].join(', ');
  const shown = accept.includes(';') ? sent : (parseMediaType(sent)?.type ?? '');
  return new HttpError(415, `This path cannot take the media type ${JSON.stringify(shown)}. It takes: ${accept}.`, {
    headers: { accept },
  });
}

/** Of routes that produce the same type, the first is chosen. */
function byAccept(ctx: Context, routes: Routes): WebDefinition {
  if (routes.length === 1) return routes[0]!;
  ctx.setHeader('vary', 'Accept');
  const offersOf = ({ produces }: WebDefinition): readonly string[] => produces ?? ['application/json'];
  const offers = [...new Set(routes.flatMap(offersOf))];
  const type = negotiate(ctx.header('accept'), offers);
  const chosen =
    routes.find(({ produces }) => produces?.includes(type!)) ?? routes.find(({ produces }) => produces === undefined);
  if (chosen === undefined) throw new HttpError(406, `This path produces ${offers.join(', ')}.`);
  return chosen;
}
