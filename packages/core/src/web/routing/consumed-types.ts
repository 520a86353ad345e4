import { matchRange, parseMediaType, type MediaType } from '../request/media-type.js';
import type { WebDefinition } from './web-definition.js';

/** Equal for two entries of `consumes` that no request can tell apart. */
export function rangeKey(range: string): string {
  const media = parseMediaType(range);
  if (media === undefined) return range;
  const parameters = [...media.parameters].map(([name, value]) => `${name}=${value.toLowerCase()}`);
  return JSON.stringify([media.type, ...parameters.sort()]);
}

/** Whether two routes both declare one of the same values, or both declare none. */
export function overlap(a: readonly string[] | undefined, b: readonly string[] | undefined): boolean {
  return a === undefined || b === undefined ? a === b : a.some((one) => b.includes(one));
}

/** How well a route takes a body's media type. */
export interface Fit {
  readonly route: WebDefinition;
  /** Of type and subtype, as `matchRange` gives it: `NO_FIT` at worst. */
  readonly closeness: number;
  /** How many of the route's parameters the body has, less those that it lacks. */
  readonly agreement: number;
}

export const NO_FIT = -1;
/** A route without `consumes` takes what no range does. */
const UNDECLARED = -0.5;

/**
 * One entry of a route's `consumes`. Its parameters count only as far as they tell the route from a sibling: clients
 * leave a `charset` out freely, and a route that is alone with its type takes it with any parameters.
 */
class ConsumedType {
  readonly #range: MediaType;
  /** A sibling takes the type with other parameters, so a body with another value is not this route's. */
  readonly #refusesOthers: boolean;
  /** Not even `Accept` tells that sibling from this route, so neither is a body with no value. */
  readonly #refusesAbsent: boolean;

  constructor(range: string, route: WebDefinition, siblings: readonly WebDefinition[]) {
    this.#range = parseMediaType(range)!;
    const isNamesake = (other: string): boolean =>
      parseMediaType(other)!.type === this.#range.type && rangeKey(other) !== rangeKey(range);
    const rivals = siblings.filter(
      (other) => other !== route && overlap(other.versions, route.versions) && other.consumes?.some(isNamesake),
    );
    this.#refusesOthers = rivals.length > 0;
    this.#refusesAbsent = rivals.some((other) => overlap(other.produces, route.produces));
  }

  fit(sent: MediaType | undefined): Omit<Fit, 'route'> {
    const closeness = matchRange(this.#range.type, sent?.type ?? '');
    let agreement = 0;
    for (const [name, wanted] of this.#refusesOthers ? this.#range.parameters : []) {
      // Text is read as UTF-8 unless it says otherwise.
      const given = sent?.parameters.get(name) ?? (name === 'charset' ? 'utf-8' : undefined);
      if (given?.toLowerCase() === wanted.toLowerCase()) agreement++;
      else if (given === undefined && !this.#refusesAbsent) agreement--;
      else return { closeness: NO_FIT, agreement: 0 };
    }
    return { closeness, agreement };
  }
}

const betterFirst = (a: Omit<Fit, 'route'>, b: Omit<Fit, 'route'>): number =>
  b.closeness - a.closeness || b.agreement - a.agreement;

/** Ranks some of the routes of one verb and path for a `Content-Type`, the best first. */
export function contentTypeRanker(
  siblings: readonly WebDefinition[],
): (routes: readonly WebDefinition[], sent: MediaType | undefined) => Fit[] {
  const consumed = new Map(
    siblings.map((route) => [route, route.consumes?.map((range) => new ConsumedType(range, route, siblings))]),
  );
  function fitOf(route: WebDefinition, sent: MediaType | undefined): Fit {
    const ranges = consumed.get(route);
    if (ranges === undefined) return { route, closeness: UNDECLARED, agreement: 0 };
    const [best] = ranges.map((range) => range.fit(sent)).sort(betterFirst);
    return { route, closeness: best?.closeness ?? NO_FIT, agreement: best?.agreement ?? 0 };
  }
  return (routes, sent) => routes.map((route) => fitOf(route, sent)).sort(betterFirst);
}
