import { parsePattern, shapeOf } from '../routing/pattern.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { Variable } from './request.js';
import { uniqueName } from './unique-name.js';

/** One verb of one path in the document. */
export interface Operation {
  readonly route: WebDefinition;
  readonly path: string;
  readonly verb: string;
  readonly variables: readonly Variable[];
  readonly tag: string;
  readonly id: string;
  readonly group: string;
  readonly name: string;
}

const verbsOfAll = ['get', 'post', 'put', 'patch', 'delete'];
const knownVerbs = [...verbsOfAll, 'head', 'options', 'trace'];

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** Lays the controllers' routes out as OpenAPI wants them. Where two want one place, the more specific has it. */
export function operationsOf(routes: readonly WebDefinition[]): Operation[] {
  const rank = ({ method, path }: WebDefinition): number => (path.includes('*') ? 2 : 0) + (method === 'ALL' ? 1 : 0);
  const ordered = routes
    .filter(({ extension, hidden }) => extension === undefined && !hidden)
    .sort((a, b) => rank(a) - rank(b));
  const templates = new Map<string, string[]>();
  const places = new Map<string, string>();
  const ids = new Set(ordered.flatMap(({ operationId }) => operationId ?? []));
  const chosen = new Set<string>();
  const members = new Map<string, Set<string>>();

  return ordered.flatMap((route) => {
    const segments = parsePattern(route.path);
    const shape = segments.map(({ kind, text }) => (kind === 'static' ? text : '{}')).join('/');
    const names = templates.get(shape) ?? segments.map(({ text }) => text);
    templates.set(shape, names);
    const path = `/${segments.map(({ kind, text }, at) => (kind === 'static' ? text : `{${names[at]}}`)).join('/')}`;
    const variables = segments.flatMap((one, at) => (one.kind === 'static' ? [] : { ...one, shownAs: names[at]! }));
    const tag = route.controller.name.replace(/(?<=.)Controller$/, '') || 'Default';
    const method = typeof route.handler === 'symbol' ? (route.handler.description ?? '') : route.handler;
    const group = tag.charAt(0).toLowerCase() + tag.slice(1);
    if (!members.has(group)) members.set(group, new Set());

    const all = route.method === 'ALL';
    const slot = `${route.method} ${shapeOf(segments)}`;
    return (all ? verbsOfAll : knownVerbs.filter((verb) => verb === route.method.toLowerCase())).flatMap((verb) => {
      if ((places.get(`${verb} ${path}`) ?? slot) !== slot) return [];
      places.set(`${verb} ${path}`, slot);
      const suffix = all ? capitalised(verb) : '';
      const id =
        route.operationId === undefined
          ? uniqueName((group + capitalised(method) + suffix).replace(/[^\p{L}\d_]/gu, '_'), ids)
          : uniqueName(route.operationId + suffix, chosen);
      return { route, path, verb, variables, tag, id, group, name: uniqueName(method + suffix, members.get(group)!) };
    });
  });
}
