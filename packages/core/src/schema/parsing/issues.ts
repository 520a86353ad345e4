import type { $ZodRawIssue } from 'zod/v4/core';
import type { Payload } from './scope.js';

/** An issue of zod's, or one that stands for all those of a member, so that passing them up copies nothing. */
export type Issue = $ZodRawIssue & { readonly members?: readonly Issue[]; readonly count?: number };

/** Gives a member's issues to its container. */
export function passUp(container: Payload, key: PropertyKey | undefined, { issues }: Payload): void {
  if (issues.length === 0) return;
  // `code` and `continue` sum the members up, for whoever asks whether any is of that kind.
  const group = {
    code: 'custom',
    continue: true as boolean | undefined,
    path: key === undefined ? [] : [key],
    members: issues,
    count: 0,
  };
  for (const issue of issues as Issue[]) {
    if (issue.code === 'invalid_value') group.code = issue.code;
    if (group.continue !== false && aborts(issue)) group.continue = issue.continue as false | undefined;
    group.count += issue.count ?? 1;
  }
  container.issues.push(group as unknown as Issue);
}

/** Whether an issue keeps later checks from running. */
export function aborts(issue: Issue): boolean {
  return issue.continue !== true;
}

export function countOf(issues: readonly Issue[]): number {
  return issues.reduce((sum, { count = 1 }) => sum + count, 0);
}

/** The first `most` issues as zod would list them, each with its whole path. */
export function flatten(issues: readonly Issue[], most: number): $ZodRawIssue[] {
  const flat: $ZodRawIssue[] = [];
  const path: PropertyKey[] = [];
  const add = (list: readonly Issue[]): void => {
    for (const issue of list) {
      if (flat.length >= most) return;
      const { length } = path;
      path.push(...(issue.path ?? []));
      if (issue.members === undefined) flat.push({ ...issue, path: [...path] });
      else add(issue.members);
      path.length = length;
    }
  };
  add(issues);
  return flat;
}
