import type { $ZodRawIssue, ParsePayload } from 'zod/v4/core';
import { Memo } from '../graph.js';
import { Merger } from '../merge.js';

// zod's own walk keeps every issue, copies each one's path at every level, starts all async checks at once, and joins an
// intersection in quadratic time: a body of 1 MiB can exhaust the heap. So containers, unions and wrappers are walked
// here, by zod's rules, and zod judges the leaves and runs the checks. A property test holds the two to one result.

export type Payload = ParsePayload;
export type Pending = Promise<unknown> | undefined;

/** Replaces a payload's value with the schema's output, or adds issues. Gives a promise only if a callback did. */
export type Parser = (payload: Payload, scope: Scope) => Pending;

/** How many values may wait for async callbacks beside the first. */
const LANES = 63;

/** What all the scopes of one validation share. */
class Walk {
  readonly memo = new Memo<Payload & { readonly cut: boolean }>();
  spareLanes = LANES;
  /** How many absent values defaults have filled. */
  filled = 0;
  /** Something threw, so the outcome is known. */
  failed = false;
  /** The schema stands in for another library's, so all that it does to a value is to convert it. */
  onlyConverts = false;
  #merger: Merger | undefined;

  get merger(): Merger {
    return (this.#merger ??= new Merger((left, right, given) => {
      if (this.onlyConverts) return left === given ? right : left;
      throw new Unmergeable('The two sides of an intersection give different values.');
    }));
  }
}

export class Unmergeable extends Error {}

/** Counts problems: those of the whole value, or those of an attempt that may be given up, such as a union's branch. */
export class Scope {
  readonly walk: Walk;
  readonly root: Scope;
  readonly room: number;
  /** On a side of an intersection, its value. A key of it that this side refuses is no problem until the other does. */
  readonly shared: unknown;
  found = 0;

  constructor(room: number, parent?: Scope, shared?: unknown) {
    this.room = room;
    this.walk = parent?.walk ?? new Walk();
    this.root = parent?.root ?? this;
    this.shared = shared;
  }

  /** Once it is true the value has failed. Whatever is left is skipped, and no callback may run on it. */
  get full(): boolean {
    return this.found >= this.room || this.root.found >= this.root.room || this.walk.failed;
  }

  attempt(shared?: unknown): Scope {
    return new Scope(Math.max(1, this.room - this.found), this, shared);
  }

  report(payload: Payload, issue: object): undefined {
    payload.issues.push(issue as $ZodRawIssue);
    this.found++;
  }
}

export function payloadOf(value: unknown): Payload {
  return { value, issues: [] };
}

export function after(pending: Pending, next: () => Pending | void): Pending {
  return pending === undefined ? (next() as Pending) : pending.then(next);
}

/** Visits members in order until the scope is full. Those that have to wait overlap, as far as lanes are spare. */
export function visitAll(scope: Scope, count: number, visit: (index: number) => Pending): Pending {
  for (let index = 0; index < count && !scope.full; index++) {
    scope.walk.memo.steps++;
    const pending = visit(index);
    if (pending !== undefined) return index === count - 1 ? pending : overlap(scope, pending, index + 1, count, visit);
  }
  return undefined;
}

function overlap(
  scope: Scope,
  first: Promise<unknown>,
  from: number,
  count: number,
  visit: (index: number) => Pending,
): Pending {
  const { walk } = scope;
  let next = from;
  let running = 0;
  return new Promise<void>((resolve, reject) => {
    const fail = (error: unknown): void => {
      walk.failed = true;
      reject(error);
    };
    const follow = (pending: Promise<unknown>): void => {
      running++;
      pending.then(onSettled, fail);
    };
    // The first of the running members uses the caller's lane, and each further one takes a spare one.
    const onSettled = (): void => {
      if (--running > 0) walk.spareLanes++;
      advance();
    };
    const advance = (): void => {
      try {
        while (next < count && !scope.full && (running === 0 || walk.spareLanes > 0)) {
          const taken = running === 0 ? 0 : 1;
          walk.spareLanes -= taken;
          walk.memo.steps++;
          const pending = visit(next++);
          if (pending === undefined) walk.spareLanes += taken;
          else follow(pending);
        }
        if (running === 0) resolve();
      } catch (error) {
        fail(error);
      }
    };
    follow(first);
    advance();
  });
}
