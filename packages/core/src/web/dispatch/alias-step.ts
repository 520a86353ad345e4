import { isDeepStrictEqual } from 'node:util';
import type { ParameterDefinition } from '../request/binding/parameter-definition.js';
import { pathBinder } from '../request/binding/value-reader.js';
import { decodeSegment } from '../routing/canonical-path.js';
import { parsePattern, variablesOf, type Segment } from '../routing/pattern.js';
import { Rejection } from '../../schema/rejection.js';
import type { Limits } from '../../base/limits.js';
import type { WebDefinition } from '../routing/web-definition.js';
import { proceed, type Step } from './step.js';

/** Whether a variable's text binds to what a guard's own text does. */
type Comparison = (values: readonly string[]) => Promise<boolean>;

/**
 * `/users/01` binds the same number as `/users/1`, so a guard on the one must hold for the other. This finds the guards'
 * paths that a request is another spelling of.
 */
export function aliasStep(route: WebDefinition, guarded: readonly Segment[][], limits: Limits, next: Step): Step {
  const segments = parsePattern(route.path);
  const names = variablesOf(segments);
  const convertersOf = (name: string): ((text: string) => unknown)[] =>
    route.parameters.filter((one) => one.name === name && converts(one)).map((one) => pathBinder(one, limits));
  if (guarded.length === 0 || !route.parameters.some(converts)) return next;

  const candidates = guarded.map((prefix) => ({
    path: `/${prefix.map(({ text }) => text).join('/')}`,
    comparisons: segments.flatMap(({ kind, text: name }, at): Comparison[] => {
      const wanted = kind === 'rest' ? prefix.slice(at) : prefix.slice(at, at + 1);
      if (kind === 'static' || wanted.every((segment) => segment.kind !== 'static')) return [];
      const [position, converters] = [names.indexOf(name), convertersOf(name)];
      return [(values) => bindsAlike(values[position]!, wanted, converters)];
    }),
  }));
  const find = async (values: readonly string[]): Promise<string[]> => {
    const aliases: string[] = [];
    for (const { path, comparisons } of candidates) {
      if ((await Promise.all(comparisons.map((compare) => compare(values)))).every(Boolean)) aliases.push(path);
    }
    return aliases;
  };
  return (ctx) =>
    proceed(ctx, find(ctx.pathValues), (_, aliases) => {
      ctx.aliases = aliases;
      next(ctx);
    });
}

function converts({ source, schema, type }: ParameterDefinition): boolean {
  return source === 'path' && (schema !== undefined || type !== String);
}

async function bindsAlike(
  sent: string,
  wanted: readonly Segment[],
  converters: readonly ((text: string) => unknown)[],
): Promise<boolean> {
  const texts = wanted.map(({ text }) => decodeSegment(text));
  const startsAlike = (parts: readonly unknown[]): boolean =>
    wanted.every(({ kind }, at) => kind !== 'static' || parts[at] === texts[at]);
  if (startsAlike([sent]) || startsAlike(sent.split('/'))) return true;
  for (const convert of converters) {
    try {
      const value = await convert(sent);
      if (value instanceof Rejection) continue;
      if (startsAlike(typeof value === 'string' ? value.split('/') : [value].flat())) return true;
      const own = await (async () => convert(texts.join('/')))().catch(() => Rejection);
      if (value === own || isDeepStrictEqual(value, own)) return true;
    } catch {
      // It may not throw when the handler's turn comes, so the guard applies.
      return true;
    }
  }
  return false;
}
