import { HttpError, StartupError, UnitOfWork } from '../../base/index.js';
import type { Extension, ExtensionSetup } from '../../extension/index.js';
import type { Advice } from '../../beans/index.js';
import { reportDoubt } from '../doubt.js';
import { TransactionalCall } from './call.js';
import { heirOf, runTransactional } from './propagation.js';
import { TransactionManager } from './transaction-manager.js';
import { transactional, type TransactionalOptions } from './decorator.js';

type Advise = Advice<TransactionalOptions>['advise'];

export function transactions(): Extension {
  /** The methods that want no part in their caller's transaction. */
  const independent = new Set<string>();
  let isUsed = false;
  return {
    name: 'transactions',
    configure(app) {
      if (!transactional.used) return;
      const advise: Advise = (method) => {
        isUsed = true;
        if (method.annotation.propagation === 'requiresNew') independent.add(method.label);
        return inTransaction(app, method);
      };
      transactional.addTo(app, advise, [TransactionManager]);
    },
    start(app) {
      if (!isUsed) return;
      app.addFilter({
        call(call, executor, proceed) {
          const caller = UnitOfWork.current;
          const send = (): ReturnType<typeof proceed> => proceed(call).catch(doubtIfBegun);
          if (!(caller instanceof TransactionalCall) || independent.has(call.route)) return send();
          return checkMayLeave(caller, call.route, executor).then(send);
        },
      });
    },
  };
}

function inTransaction(app: ExtensionSetup, { label, annotation }: Parameters<Advise>[0]): ReturnType<Advise> {
  const { propagation = 'required', isolation, readOnly, manager: token = TransactionManager } = annotation;
  const found = app.lookUp.matching(token).map((bean) => bean.label);
  if (found.length !== 1) {
    const fault = found.length === 0 ? `no bean is a ${token.name}` : `there are several managers: ${found.join(', ')}`;
    throw StartupError.of('TYMBAL_NO_TRANSACTION_MANAGER', `${label} has @Transactional, but ${fault}.`);
  }
  const ignored = new Set<string>();
  const onIgnored = (option: string): void => {
    if (!ignored.has(option)) app.log.warn('%s declares `%s`, which %s.begin does not read', label, option, found[0]);
    ignored.add(option);
  };
  const onUnknown = (err: unknown): void => {
    app.log.error({ err }, 'The commit of %s may or may not have been saved. Its afterCommit work is not run', label);
  };
  const supervise = (work: Promise<unknown>): void => {
    app.waitUntil(
      work.catch((err: unknown) => app.log.error({ err }, 'Work after the transaction of %s failed', label)),
    );
  };
  return (call) => {
    const outcome = runTransactional({
      label,
      propagation,
      isolation,
      readOnly,
      onIgnored,
      onUnknown,
      supervise,
      manager: app.lookUp.get(token) as TransactionManager,
      proceed: () => call.proceed(),
    });
    app.waitUntil(outcome);
    // A promise of the caller's own, so that a failure which it leaves unhandled is still reported.
    return outcome.then();
  };
}

/** A transaction cannot follow a call to another thread or machine, where the call's work would be saved apart. */
async function checkMayLeave(from: TransactionalCall, route: string, executor: string): Promise<void> {
  let caller: TransactionalCall | undefined = from;
  while (caller?.transaction.isOpen === false) caller = await heirOf(caller, route);
  if (caller === undefined) return;
  throw new Error(
    `${route} runs on "${executor}", where the transaction of ${caller.transaction.label} cannot follow. ` +
      "Call it before or after, or give it @Transactional({ propagation: 'requiresNew' }).",
  );
}

/** A call that got no reply may have lost its thread in the middle of a commit. Only a 503 says that it never began. */
function doubtIfBegun(error: unknown): never {
  if (!(error instanceof HttpError && error.status === 503)) reportDoubt();
  throw error;
}
