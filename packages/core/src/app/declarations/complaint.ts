import type { Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import type { Survey } from './survey.js';

export interface Complaint {
  /** Continues a sentence about the decorator. */
  readonly text: string;
  /** Ignoring it would let a request past a guard. */
  readonly refuses?: boolean;
  /** It is about the annotation and not the place, so it is said once. */
  readonly isGeneral?: boolean;
  /** It holds even if another subclass of the decorated class has none. */
  readonly isPerHeir?: boolean;
}

/** Says why a decorator has no effect on a bean of this class, if it has none. */
export type Rule = (use: Use, type: Class, survey: Survey) => Complaint | undefined;

export const ON_THE_CLASS = "only the handshake is a request, and guards see only what is on the endpoint's class";
