import type { Json } from '../../schema/json-forms.js';
import { annotationsOf } from '../routing/route-annotations.js';
import type { WebDefinition } from '../routing/web-definition.js';

/** The header parameters and the error statuses that a route's annotations add to one of its operations. */
export function additionsTo(route: WebDefinition, verb: string): { headers: Json[]; errors: number[] } {
  const additions = annotationsOf(route).flatMap(
    ({ rules, value }) => rules.contract?.(value as never, verb.toUpperCase()) ?? [],
  );
  const headers = additions.flatMap((addition) => Object.entries(addition.headers ?? {}));
  return {
    headers: headers.map(([name, { required = false, description }]) => ({
      name: name.toLowerCase(),
      in: 'header',
      description,
      required,
      schema: { type: 'string' },
    })),
    errors: additions.flatMap(({ errors = [] }) => errors),
  };
}
