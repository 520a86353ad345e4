import { checksOf, runCheck } from '../callbacks.js';
import { definitionOf, type Schema } from '../shape.js';
import { hasMembers, serialised } from './containers.js';
import { misfit, NEAR, then, UNLIKE, unsafe, type Projection } from './trail.js';

export function isEmpty(schema: Schema): boolean {
  return ['never', 'undefined', 'void'].includes(definitionOf(schema).type);
}

export const keep: Projection = (value) => value;

/** `z.custom` and `z.instanceof` take a value whole. Their function is their type, and not a refinement. */
export function customProjection(schema: Schema): Projection {
  const [own] = checksOf(schema);
  return (value, trail) => {
    if (trail === undefined) return value;
    const payload = { value, issues: [] };
    const refuse = (): unknown => misfit(trail, value, 'what its z.custom or z.instanceof takes');
    try {
      const pending = runCheck(own!, payload);
      const judge = (): unknown => (payload.issues.length === 0 ? value : refuse());
      return pending === undefined ? judge() : pending.then(judge, refuse);
    } catch {
      return refuse();
    }
  };
}

/** A schema of single values. With `forTransform` the value is converted as zod would before a transform. */
export function leafProjection(schema: Schema, forTransform: boolean): Projection {
  const { type } = definitionOf(schema);
  const wanted = `a value of type ${type}`;
  const formats = checksOf(schema).map(({ def }) => (def as { format?: string }).format);
  const [asDay, asInstant] = [formats.includes('date'), formats.includes('datetime')];

  return (given, trail) => {
    if (forTransform && type === 'file' && given instanceof File) return given;
    let value = serialised(given);
    if (hasMembers(value)) return unsafe(trail, `Expected ${wanted}`);
    if (value instanceof Date && (asDay || (asInstant && forTransform))) {
      const instant: string | null = value.toJSON();
      value = asDay ? (instant?.split('T')[0] ?? null) : instant;
    }
    // A field that is declared to have no value is one that must not leave.
    if (value !== undefined && isEmpty(schema)) return void misfit(trail, value, 'no value');
    if (trail === undefined) return value;
    return then(schema._zod.parse({ value, issues: [] }, {}), (outcome) => {
      const { value: parsed, issues } = outcome as { value: unknown; issues: unknown[] };
      if (issues.length === 0 && (value !== undefined || parsed === undefined)) return forTransform ? parsed : value;
      // These are strings once they are written.
      const written = !forTransform && type === 'string' && (value instanceof Date || typeof value === 'bigint');
      if (value != null && (type === 'literal' || type === 'enum')) trail.note(UNLIKE);
      if (!written) return misfit(trail, value, wanted);
      trail.note(NEAR);
      return value;
    });
  };
}
