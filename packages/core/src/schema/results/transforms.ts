import { isOverwrite, runCheck, runTransform, type Check, type Transform } from '../callbacks.js';
import { isPlainObject } from '../merge.js';
import type { Schema } from '../shape.js';
import { hasMembers, serialised } from './containers.js';
import { LACKING, misfit, NEAR, then, Trail, UNREFINED, unsafe, UNSAFE, type Projection } from './trail.js';

/** Calls `work`, and `recover` if it throws or rejects. */
function orElse(work: () => unknown, recover: (error: unknown) => unknown): unknown {
  try {
    const result = work();
    return result instanceof Promise ? result.catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}

export function transformProjection(owner: Schema, transform: Transform): Projection {
  return (value, trail) => {
    const payload = { value, issues: [] };
    return then(runTransform(owner, transform, payload), () =>
      payload.issues.length === 0 ? payload.value : unsafe(trail, 'Its transform refused it'),
    );
  };
}

/** Runs projections one after another, unless one refuses the value. */
export function chain(stages: readonly Projection[]): Projection {
  return (value, trail) => {
    const attempt = Trail.attempt(trail);
    const last = stages.reduce<unknown>(
      (result, stage) => then(result, (settled) => (attempt.grade === UNSAFE ? undefined : stage(settled, attempt))),
      value,
    );
    return then(last, (result) => attempt.settle(trail, result));
  };
}

export interface PipeParts {
  /** Gives the value as the first transform expects it. */
  readonly input: Projection;
  readonly rest: Projection;
  /** For a value that does not fit the input. Undefined if the pipe ends in a transform, which declares no output. */
  readonly output: Projection | undefined;
  /** Whether a transform lies between the input and the output, which may hide what both of them declare. */
  readonly mayHide: boolean;
  /** Whether a value that the transform could not cope with may well be its output. */
  readonly doubtful: (value: unknown) => unknown;
}

/** Transforms a value that has the input's types. Any other is taken to be the output already. */
export function pipeProjection({ input, rest, output, mayHide, doubtful }: PipeParts): Projection {
  return (value, trail) => {
    const attempt = Trail.attempt(trail);
    /** What the transform would send unchanged can be sent, whichever of the two the value is. */
    const ifKept = (read: unknown, sent: unknown, verdict: Trail): unknown => {
      const probe =
        attempt.grade === UNSAFE
          ? undefined
          : orElse(
              () => rest(read, Trail.attempt(attempt)),
              () => undefined,
            );
      return then(probe, (made) => {
        if (made !== undefined && isPartOf(sent, made)) return verdict.settle(trail, sent);
        const [first] = attempt.misfits;
        const why = first === undefined ? '' : ` (${first.path && `${first.path}: `}${first.message})`;
        return unsafe(trail, `It does not fit the input of its transform${why}, and may hold what the transform hides`);
      });
    };
    const asOutput = (read: unknown): unknown => {
      trail?.note(NEAR);
      if (output === undefined)
        return value === undefined
          ? misfit(trail, value, '')
          : hasNoFields(value)
            ? value
            : ifKept(read, read, attempt);
      const again = Trail.attempt(attempt);
      return then(output(value, again), (result) => {
        const fitsNeither = again.grade >= LACKING && again.grade < UNSAFE && value != null;
        return mayHide && fitsNeither ? ifKept(read, result, again) : again.settle(trail, result);
      });
    };
    return then(input(value, attempt), (read) => {
      if (attempt.grade >= LACKING) return asOutput(read);
      return orElse(
        () => then(rest(read, attempt), (result) => attempt.settle(trail, result)),
        (error) =>
          then(doubtful(value), (is) => {
            if (!is) throw error;
            return asOutput(read);
          }),
      );
    });
  };
}

function hasNoFields(given: unknown): boolean {
  const value = serialised(given);
  return !hasMembers(value) || (Array.isArray(value) && value.every(hasNoFields));
}

function isPartOf(part: unknown, whole: unknown): boolean {
  if (Object.is(part, whole)) return true;
  if (Array.isArray(part))
    return Array.isArray(whole) && part.length === whole.length && part.every((item, at) => isPartOf(item, whole[at]));
  if (!isPlainObject(part) || !isPlainObject(whole)) return false;
  const keys = Object.keys(part);
  return keys.length > 0 && keys.every((key) => isPartOf(part[key], whole[key]));
}

/**
 * Follows a projection with overwrites and refinements. With `seesGiven`, a refinement is shown the value as it was,
 * since the projection has changed its types. `finish` filters what an overwrite has made.
 */
export function checkedProjection(
  inner: Projection,
  checks: readonly Check[],
  { seesGiven, finish }: { readonly seesGiven: boolean; readonly finish: Projection | undefined },
): Projection {
  const overwrites = checks.some(isOverwrite);
  return (given, trail) => {
    if (trail === undefined && !overwrites) return inner(given, trail);
    const attempt = Trail.attempt(trail);
    const refine = (check: Check, value: unknown): unknown => {
      const payload = { value, issues: [] };
      const judged = orElse(
        () => then(runCheck(check, payload), () => payload.issues.length === 0),
        () => false,
      );
      return then(judged, (passed) => passed || attempt.note(UNREFINED, `It fails a check (${nameOf(check)})`));
    };
    const apply = (check: Check, value: unknown): unknown => {
      if (!isOverwrite(check))
        return then(attempt.grade < LACKING && refine(check, seesGiven ? given : value), () => value);
      // An overwrite may hide something, so an object does not escape it by lacking a field.
      if (attempt.grade >= (hasMembers(value) ? UNSAFE : LACKING)) return value;
      const payload = { value, issues: [] };
      return then(runCheck(check, payload), () => payload.value);
    };
    const checked = checks.reduce(
      (result, check) => then(result, (value) => apply(check, value)),
      inner(given, attempt),
    );
    return then(checked, (value) => {
      attempt.settle(trail, undefined);
      return finish === undefined || attempt.grade === UNSAFE ? value : finish(value, undefined);
    });
  };
}

function nameOf({ def }: Check): string {
  return (def as { format?: string }).format ?? (def.check === 'custom' ? 'a refinement' : def.check);
}
