import { addFeature } from '../registry.js';
import { transactions } from './extension.js';

export { TransactionManager, type TransactionOptions } from './transaction-manager.js';
export { Transactional } from './decorator.js';

addFeature({ threads: 'always', load: transactions });
