import { HttpError } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { FileResponse, ResponseEntity, type RequestContext } from '../../web/index.js';
import { readMounts, type Mount, type StaticOption } from './options.js';

/** A segment that starts with a dot, other than a leading `.well-known` (RFC 8615). */
const HIDDEN = /^\.(?!well-known(\/|$))|\/\./;

/** Whether a file's own path has an interceptor that a request for another path has not met. */
type GuardCheck = (requested: string, own: string) => boolean;

export function feature(option: StaticOption): Extension {
  let mounts: Mount[];
  return {
    name: 'static',
    configure: () => (mounts = readMounts(option)),
    start(app) {
      for (const prefix of new Set(mounts.map(({ path }) => path))) {
        const folders = mounts.filter(({ path }) => path === prefix);
        const path = `${prefix}/*file`;
        app.addRoute({ method: 'GET', path, fallback: true, handle: (ctx, { file }) => site.serve(ctx, file!) });
        const route = app.routes.at(-1)!;
        const site = new Site(folders, (requested, own) => {
          const met = app.interceptorsAt(route, requested);
          return app.interceptorsAt(route, own).some((guard) => !met.includes(guard));
        });
      }
    },
  };
}

/** The folders that share a prefix. The first that has the file answers. */
class Site {
  readonly #mounts: readonly Mount[];
  readonly #skipsGuard: GuardCheck;

  constructor(mounts: readonly Mount[], skipsGuard: GuardCheck) {
    this.#mounts = mounts;
    this.#skipsGuard = skipsGuard;
  }

  async serve(ctx: RequestContext, path: string): Promise<FileResponse | ResponseEntity> {
    if (HIDDEN.test(path)) throw notFound();
    const last = ctx.target.split('?', 1)[0]!.split('/').at(-1)!;
    const asFolder = /^(\.|%2e){0,2}$/i.test(last);

    for (const { root, index, maxAge, immutable } of this.#mounts) {
      const found = await FileResponse.kindOf(path, { root });
      if (found === 'file' && !asFolder) {
        if (maxAge !== undefined) ctx.setHeader('cache-control', `max-age=${maxAge}${immutable ? ', immutable' : ''}`);
        return new FileResponse(path, { root });
      }
      if (found !== 'folder' || index === false) continue;
      const own = path === '' ? index : `${path}/${index}`;
      if ((await FileResponse.kindOf(own, { root })) !== 'file') continue;
      return asFolder ? this.#standIn(ctx, path, root, own, asFolder) : redirect(ctx, `${last}/`, 301);
    }
    for (const { root, fallback } of this.#mounts) {
      if (fallback === false) continue;
      ctx.setHeader('vary', 'Accept');
      // A missing script or a mistyped API call must stay a 404. Only a navigation names HTML.
      if (!/\btext\/html\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(ctx.header('accept') ?? '')) break;
      if ((await FileResponse.kindOf(fallback, { root })) === 'file')
        return this.#standIn(ctx, path, root, fallback, asFolder);
    }
    throw notFound();
  }

  /** Answers for `path` with the page at `own`, or sends the client there if that has a guard of its own. */
  #standIn(
    ctx: RequestContext,
    path: string,
    root: string,
    own: string,
    asFolder: boolean,
  ): FileResponse | ResponseEntity {
    const depth = path === '' ? 0 : path.split('/').length;
    const segments = ctx.path.split('/').filter(Boolean);
    const ownPath = ['', ...segments.slice(0, segments.length - depth), own.replaceAll('%', '%25')];
    if (!this.#skipsGuard(ctx.path, ownPath.join('/'))) return new FileResponse(own, { root });
    const up = asFolder ? depth : depth - 1;
    const toMount = up < 0 ? `${encodeURIComponent(segments.at(-1)!)}/` : '../'.repeat(up);
    return redirect(ctx, toMount + own.split('/').map(encodeURIComponent).join('/'), 302);
  }
}

function notFound(): HttpError {
  return new HttpError(404, 'There is no such file.');
}

/** A reference that starts with `./` can name no other host or scheme, and survives a proxy that strips a prefix. */
function redirect(ctx: RequestContext, relative: string, status: 301 | 302): ResponseEntity {
  return ResponseEntity.redirect(`./${relative}${ctx.query && `?${ctx.query}`}`, status);
}
