import { ignore } from '../../base/errors/ignore.js';
import { Memo } from '../graph.js';
import { Merger } from '../merge.js';

/**
 * Gives what may be sent of a value, or a promise of that. With a trail it also says how well the value fits; without
 * one it does only the work that changes the result.
 */
export type Projection = (value: unknown, trail: Trail | undefined) => unknown;

// How well a value fits, from best to worst.
export const FITS = 0;
/** Nothing is wrong, but another option of a union may fit better. */
export const NEAR = 1;
export const UNREFINED = 2;
export const LACKING = 3;
export const WRONG = 4;
/** It has a tag or an enum's value that belongs to another option. */
export const UNLIKE = 5;
/** There is no telling which of its fields may leave. */
export const UNSAFE = 6;

/** One place where a result differs from its schema. It never quotes the value. */
export interface Misfit {
  readonly path: string;
  readonly message: string;
}

const MOST_MISFITS = 10;

/** What one result's trails share. */
class Walk {
  readonly memo = new Memo<{ readonly result: unknown; readonly trail: Trail }>();
  readonly merger = new Merger((left, right, given) => {
    // The side that changed the value is the one that declares something about it.
    if (right === given || right === undefined) return left;
    if (left === given || left === undefined) return right;
    throw new TypeError("The two sides of an intersection in the route's `returns` give different values.");
  });
}

interface Verdict {
  grade: number;
  /** Worded only if they are asked for: most belong to options of a union that are given up. */
  readonly notes: { readonly at: Trail; readonly message: string }[];
}

/** A place in a result, and the verdict that what is found there counts towards. */
export class Trail {
  readonly walk: Walk;
  readonly #verdict: Verdict;
  readonly #parent: Trail | undefined;
  readonly #key: string | number | undefined;

  private constructor(walk: Walk, verdict: Verdict, parent: Trail | undefined, key?: string | number) {
    this.walk = walk;
    this.#verdict = verdict;
    this.#parent = parent;
    this.#key = key;
  }

  /** The same place, with a verdict of its own. */
  static attempt(at?: Trail): Trail {
    return new Trail(at?.walk ?? new Walk(), { grade: FITS, notes: [] }, at);
  }

  get grade(): number {
    return this.#verdict.grade;
  }

  get misfits(): Misfit[] {
    return this.#verdict.notes.map(({ at, message }) => ({ path: at.#path().join('.'), message }));
  }

  at(key: string | number): Trail {
    this.walk.memo.steps++;
    return new Trail(this.walk, this.#verdict, this, key);
  }

  note(grade: number, message?: string, at: Trail = this): void {
    const verdict = this.#verdict;
    // The reason for a refusal comes first, however many others there are.
    if (message !== undefined && grade === UNSAFE && verdict.grade < UNSAFE) verdict.notes.unshift({ at, message });
    else if (message !== undefined && verdict.notes.length < MOST_MISFITS) verdict.notes.push({ at, message });
    verdict.grade = Math.max(verdict.grade, grade);
  }

  /** Makes this attempt's verdict count for `outer`, and passes `result` on. With no `outer`, a refusal is thrown. */
  settle(outer: Trail | undefined, result: unknown): unknown {
    const { grade, notes } = this.#verdict;
    if (outer === undefined && grade === UNSAFE) throw refusal(this.misfits[0]!);
    for (const { at, message } of notes) outer?.note(grade, message, at);
    outer?.note(grade);
    return result;
  }

  #path(): (string | number)[] {
    const path = this.#parent === undefined ? [] : this.#parent.#path();
    if (this.#key !== undefined) path.push(this.#key);
    return path;
  }
}

function refusal({ path, message }: Misfit): TypeError {
  return new TypeError(`The result does not fit the route's \`returns\`${path && ` at ${path}`}. ${message}.`);
}

/** Fails closed: nothing of the value is sent. */
export function unsafe(trail: Trail | undefined, message: string): undefined {
  if (trail === undefined) throw refusal({ path: '', message });
  trail.note(UNSAFE, message);
}

/** Notes that a value has the wrong type, or is absent, and passes it on. */
export function misfit(trail: Trail | undefined, value: unknown, wanted: string): unknown {
  if (value === undefined) trail?.note(LACKING, 'It is missing');
  else trail?.note(WRONG, `Expected ${wanted}`);
  return value;
}

export function then(value: unknown, next: (value: unknown) => unknown): unknown {
  return value instanceof Promise ? value.then(next) : next(value);
}

export type Waits = Promise<unknown>[] | undefined;

/** Sets a member of a copy, at once or when it is known. */
export function place(copy: object, key: string | number, member: unknown, waits: Waits): Waits {
  (copy as Record<string, unknown>)[key] = member;
  if (!(member instanceof Promise)) return waits;
  const placed = member.then((settled: unknown) => ((copy as Record<string, unknown>)[key] = settled));
  // A later member may throw, and then nothing else would ever look at this promise.
  placed.catch(ignore);
  (waits ??= []).push(placed);
  return waits;
}

export function whenPlaced<T>(copy: T, waits: Waits): T | Promise<T> {
  return waits === undefined ? copy : Promise.all(waits).then(() => copy);
}
