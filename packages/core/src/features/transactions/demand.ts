import type { TransactionManager, TransactionOptions } from './transaction-manager.js';

/** What a transactional method declares, and how to run one call of it. */
export interface Demand extends Omit<TransactionOptions<unknown>, 'parent'> {
  readonly label: string;
  readonly propagation: 'required' | 'requiresNew' | 'nested';
  readonly manager: TransactionManager;
  readonly proceed: () => unknown;
  /** Told of an option that the manager did not read. */
  readonly onIgnored: (option: string) => void;
  /** Told of a commit whose answer was lost. */
  readonly onUnknown: (error: unknown) => void;
  /** Given the work that runs on after the transaction. */
  readonly supervise: (work: Promise<unknown>) => void;
}
