import { ignore } from '../../base/errors/ignore.js';
import { hasMembers, serialised } from './containers.js';
import { FITS, misfit, then, Trail, unsafe, WRONG, type Projection } from './trail.js';

const WANTED = 'a member of the union';

/** Takes the first option that fits. Short of that, an object is sent only if no other option could be meant. */
export function unionProjection(options: readonly Projection[]): Projection {
  return (value, trail) => {
    const outer = trail ?? Trail.attempt();
    const tried: { readonly attempt: Trail; readonly result: unknown }[] = [];

    const choose = (): unknown => {
      const plain = serialised(value);
      const typed = tried.filter(({ attempt }) => attempt.grade < WRONG);
      const near = typed.length > 0 || !hasMembers(plain) ? typed : tried;
      if (near.length === 1 || (near.length > 1 && !hasMembers(plain))) {
        const best = near.reduce((one, other) => (other.attempt.grade < one.attempt.grade ? other : one));
        return best.attempt.settle(trail, best.result);
      }
      return hasMembers(plain) ? unsafe(trail, `Expected ${WANTED}`) : misfit(trail, plain, WANTED);
    };
    const tryFrom = (index: number): unknown => {
      if (index === options.length) return choose();
      const attempt = Trail.attempt(outer);
      return then(options[index]!(value, attempt), (result) => {
        if (attempt.grade === FITS) return result;
        if (attempt.grade <= WRONG) tried.push({ attempt, result });
        return tryFrom(index + 1);
      });
    };
    return tryFrom(0);
  };
}

export function taggedProjection(
  tag: string,
  options: ReadonlyMap<unknown, Projection>,
  untagged: Projection,
): Projection {
  return (given, trail) => {
    const value = serialised(given);
    const option =
      hasMembers(value) && options.get(value[tag] === undefined ? (given as typeof value)[tag] : value[tag]);
    return (option || untagged)(given, trail);
  };
}

export function intersectionProjection(left: Projection, right: Projection): Projection {
  return (value, trail) => {
    const attempt = Trail.attempt(trail);
    const first = left(value, attempt);
    if (first instanceof Promise) first.catch(ignore);
    return then(right(value, attempt), (second) =>
      then(first, (settled) => {
        attempt.settle(trail, undefined);
        return attempt.walk.merger.merge(settled, second, serialised(value));
      }),
    );
  };
}

/** Stands for a recursive schema. On a trail, the same object may come by again, and is not walked twice. */
export function recursionProjection(target: () => Projection): Projection {
  return (value, trail) => {
    const project = target();
    if (trail === undefined || typeof value !== 'object') return project(value, trail);
    const { memo } = trail.walk;
    const known = memo.get(project, value);
    if (known !== undefined) return known.trail.settle(trail, known.result);
    const { steps } = memo;
    const attempt = Trail.attempt(trail);
    return then(project(value, attempt), (result) => {
      memo.keep(project, value, steps, () => ({ result, trail: attempt }));
      return attempt.settle(trail, result);
    });
  };
}
