import { parsePattern } from '../routing/pattern.js';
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
}

const verbsOfAll = ['get', 'post', 'put', 'patch', 'delete'];
const knownVerbs = [...verbsOfAll, 'head', 'options', 'trace'];

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** Lays the controllers' routes out as OpenAPI wants them. Where two want one place, the more specific has it. */
export function operationsOf(routes: readonly WebDefinition[]): Operation[] {
  const rank = ({ method, path }: WebDefinition): number => (path.includes('*') ? 2 : 0) + (method === 'ALL' ? 1 : 0);
  const ordered = routes.filter(({ extension }) => extension === undefined).sort((a, b) => rank(a) - rank(b));
  const templates = new Map<string, string[]>();
  const places = new Set<string>();
  const ids = new Set<string>();

  return ordered.flatMap((route) => {
    const segments = parsePattern(route.path);
    const shape = segments.map(({ kind, text }) => (kind === 'static' ? text : '{}')).join('/');
    const names = templates.get(shape) ?? segments.map(({ text }) => text);
    templates.set(shape, names);
    const path = `/${segments.map(({ kind, text }, at) => (kind === 'static' ? text : `{${names[at]}}`)).join('/')}`;
    const variables = segments.flatMap((one, at) => (one.kind === 'static' ? [] : { ...one, shownAs: names[at]! }));
    const tag = route.controller.name.replace(/(?<=.)Controller$/, '') || 'Default';
    const method = typeof route.handler === 'symbol' ? (route.handler.description ?? '') : route.handler;
    const stem = tag.charAt(0).toLowerCase() + tag.slice(1) + capitalised(method);

    const all = route.method === 'ALL';
    return (all ? verbsOfAll : knownVerbs.filter((verb) => verb === route.method.toLowerCase())).flatMap((verb) => {
      if (places.has(`${verb} ${path}`)) return [];
      places.add(`${verb} ${path}`);
      const id = uniqueName((all ? stem + capitalised(verb) : stem).replace(/[^\p{L}\d_]/gu, '_'), ids);
      return { route, path, verb, variables, tag, id };
    });
  });
}
