import type { $ZodRawIssue, ParseContextInternal, ParsePayload } from 'zod/v4/core';
import { definitionOf, isList, type Schema } from './schema-shape.js';

// zod keeps every issue, and for a recursive schema copies each one's path at each level: 100 KB of wrong values,
// deeply nested, exhausts the heap. So containers pass on only what can be listed. A failure always stays a failure.

/** The context of one parse. */
export interface BoundedContext extends ParseContextInternal {
  /** How many issues containers have passed up so far. */
  traffic?: number;
}

const maxTraffic = 5000;

function isContainer(schema: Schema): boolean {
  return isList(schema) || ['object', 'record'].includes(definitionOf(schema).type);
}

/** If a schema is a container, makes it report at most `room` issues. It is changed, so it must be a copy. */
export function boundIssues(copy: Schema, room: number): void {
  if (!isContainer(copy)) return;
  const { run } = copy._zod;

  function trim(result: ParsePayload, context: BoundedContext, late: boolean): ParsePayload {
    const { issues } = result;
    if (issues.length === 0) return result;
    context.traffic = (context.traffic ?? 0) + issues.length;
    if (late && issues[0]!.path?.length) {
      result.issues = [{ code: 'custom', message: 'Invalid input', input: undefined }];
    } else if (issues.length > room) {
      // The dropped issues may be those that keep refinements away from a value of the wrong type.
      result.issues = [...issues.slice(0, room - 1), { ...issues[room - 1], continue: false } as $ZodRawIssue];
    }
    return result;
  }

  copy._zod.run = (payload, context: BoundedContext) => {
    const late = (context.traffic ?? 0) > maxTraffic;
    const result = run(payload, context);
    if (!(result instanceof Promise)) return trim(result, context, late);
    // All branches of an asynchronous parse start before any has failed, so lateness is judged at the end.
    return result.then((settled) => trim(settled, context, late || (context.traffic ?? 0) > maxTraffic * 4));
  };
}
