import { optionRules, type Class } from '../../base/index.js';
import { AsyncAnnotation, type MethodMarker } from '../async-annotation.js';
import type { Demand } from './demand.js';
import { ISOLATIONS, TransactionManager } from './transaction-manager.js';

export interface TransactionalOptions extends Partial<Pick<Demand, 'propagation' | 'isolation' | 'readOnly'>> {
  /** Which manager, where there are several and none is primary. */
  readonly manager?: Class<TransactionManager>;
}

/** Inside a cache, so that a hit begins no transaction. */
const DEPTH = 4;

export const transactional = new AsyncAnnotation<TransactionalOptions>('Transactional', DEPTH, {
  propagation: optionRules.oneOf('required', 'requiresNew', 'nested'),
  isolation: optionRules.oneOf(...ISOLATIONS),
  readOnly: optionRules.flag,
  manager: [
    (value) => (value as Class).prototype instanceof TransactionManager,
    'a class that extends TransactionManager',
  ],
});

/**
 * Runs an async method in a transaction, which follows its calls and awaits. A throw rolls it back.
 *
 * @example @Transactional() async transfer(from: number, to: number, amount: number) {}
 */
export function Transactional(options?: TransactionalOptions): MethodMarker;
export function Transactional(options: TransactionalOptions = {}, ...stray: unknown[]): MethodMarker {
  return transactional.mark(options, ...stray);
}
