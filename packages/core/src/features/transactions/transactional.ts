import { optionRules, StartupError, type Class } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { AsyncAnnotation, type MethodMarker } from '../async-annotation.js';
import { transactionScope } from '../running-transaction.js';
import { runTransactional, type Demand } from './propagation.js';
import { ISOLATIONS, isOpen, TransactionManager } from './transaction-manager.js';

export interface TransactionalOptions extends Partial<Pick<Demand, 'propagation' | 'isolation' | 'readOnly'>> {
  /** Which manager, where there are several and none is primary. */
  readonly manager?: Class<TransactionManager>;
}

const transactional = new AsyncAnnotation<TransactionalOptions>('Transactional', {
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

export function transactions(): Extension {
  /** The methods that want no part in their caller's transaction. */
  const independent = new Set<string>();
  let advised = false;
  return {
    name: 'transactions',
    configure(app) {
      if (!transactional.used) return;
      transactional.addTo(
        app,
        ({ label, annotation }) => {
          const { propagation = 'required', isolation, readOnly, manager: token = TransactionManager } = annotation;
          const found = app.lookUp.matching(token).map((bean) => bean.label);
          if (found.length !== 1) {
            const fault =
              found.length === 0 ? `no bean is a ${token.name}` : `there are several managers: ${found.join(', ')}`;
            throw StartupError.of('TYMBAL_NO_TRANSACTION_MANAGER', `${label} has @Transactional, but ${fault}.`);
          }
          advised = true;
          if (propagation === 'requiresNew') independent.add(label);
          const ignored = new Set<string>();
          const onIgnored = (option: string): void => {
            if (!ignored.has(option))
              app.log.warn('%s declares `%s`, which %s.begin does not read', label, option, found[0]);
            ignored.add(option);
          };
          return (call) => {
            const manager = app.lookUp.get(token) as TransactionManager;
            const outcome = runTransactional({
              label,
              propagation,
              isolation,
              readOnly,
              manager,
              onIgnored,
              proceed: () => call.proceed(),
            });
            app.waitUntil(outcome);
            // A promise of the caller's own, so that a failure which it leaves unhandled is still reported.
            return outcome.then();
          };
        },
        [TransactionManager],
      );
    },
    start(app) {
      if (!advised) return;
      app.addFilter({
        call(call, executor, proceed) {
          const running = transactionScope.getStore();
          if (running === undefined || !isOpen(running) || independent.has(call.route)) return proceed(call);
          const remedy = "Call it before or after, or give it @Transactional({ propagation: 'requiresNew' }).";
          return Promise.reject(
            new Error(
              `${call.route} runs on "${executor}", where the transaction of ${running.label} cannot follow. ${remedy}`,
            ),
          );
        },
      });
    },
  };
}
