import type { Class } from '../../base/metadata/class.js';
import type { Annotation } from '../declarations/create-annotation.js';
import type { Token } from '../token.js';
import type { JoinPoint } from './join-point.js';
import type { BeanDefinition } from '../definition.js';
import type { BeanLookUp } from '../factories/bean-factory.js';

/** A method of a bean's class that has an annotation. */
export interface AdvisedMethod<Value> {
  /** The bean's name. */
  readonly bean: string;
  readonly type: Class;
  readonly method: string;
  /** What messages call it: `Orders.place`. */
  readonly label: string;
  readonly annotation: Value;
}

/** An extension's counterpart of an aspect. */
export interface Advice<Value = unknown> {
  readonly decorator: Annotation<Value>;
  /** As an aspect's. */
  readonly order: number;
  /** The beans, if there are any, that must exist wherever an advised one does. */
  readonly needs?: readonly Token[];
  /** Called at start-up, once for each method of a bean, however many instances that has. What it throws stops the start. */
  advise(method: AdvisedMethod<Value>): (call: JoinPoint<Value>) => unknown;
}

/** An application's beans, as an extension sees them. */
export interface Beans extends BeanLookUp {
  /** The best matches for a token, without building any. `get` needs there to be exactly one. */
  matching(token: Token): BeanDefinition[];
  /** The beans that have an annotation on some method, in the order of their registration. */
  annotated(annotation: Pick<Annotation<unknown>, 'methods'>): { readonly type: Class; get(): object }[];
}
