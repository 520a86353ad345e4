import { begin } from './begin.js';
import { SavepointKeeper, TransactionalCall } from './call.js';
import type { Demand } from './demand.js';

/** Joins the running transaction, nests in it, or begins one, as the method declares. */
export async function runTransactional(demand: Demand): Promise<unknown> {
  const { label, propagation, manager } = demand;
  let caller = propagation === 'requiresNew' ? undefined : TransactionalCall.of(manager);
  while (caller?.transaction.isOpen === false) caller = await heirOf(caller, label);
  if (caller === undefined) return begin(demand, undefined);
  return propagation === 'required' ? join(demand, caller) : nest(demand, caller);
}

/**
 * Where work belongs that has outlived its transaction. After a commit that is whatever lies around the transaction. After
 * a rollback it is nowhere: a new transaction would save half of what was meant to be whole.
 */
export async function heirOf(call: TransactionalCall, label: string): Promise<TransactionalCall | undefined> {
  const { transaction } = call;
  const outcome = await transaction.decided;
  if (outcome !== 'committed') {
    const fate = outcome === 'unknown' ? 'may not have been saved' : 'was rolled back';
    throw new Error(
      `${label} was called in the transaction of ${transaction.label}, which ${fate}. ` +
        "If it should run all the same, give it @Transactional({ propagation: 'requiresNew' }).",
    );
  }
  let heir: TransactionalCall | undefined = call;
  while (heir?.transaction === transaction) heir = heir.caller;
  return heir;
}

async function join(demand: Demand, caller: TransactionalCall): Promise<unknown> {
  const { transaction } = caller;
  const call = new TransactionalCall(demand.label, transaction, caller);
  transaction.enter(call);
  try {
    checkIsolation(demand, caller);
    return await call.run(demand.proceed);
  } catch (error) {
    transaction.doom(`${demand.label} threw inside it.`, error);
    throw error;
  } finally {
    transaction.leave(call);
  }
}

async function nest(demand: Demand, caller: TransactionalCall): Promise<unknown> {
  checkIsolation(demand, caller);
  const { transaction } = caller;
  const keeper = new SavepointKeeper(demand.label, transaction, caller);
  transaction.enter(keeper);
  try {
    return await transaction.savepoint(keeper, () => keeper.run(() => begin(demand, keeper)));
  } finally {
    transaction.leave(keeper);
  }
}

function checkIsolation({ label, isolation }: Demand, { transaction }: TransactionalCall): void {
  if (isolation === undefined || isolation === transaction.isolation) return;
  throw new Error(
    `${label} needs the isolation "${isolation}", which the running transaction of ${transaction.label} did not ask for.`,
  );
}
