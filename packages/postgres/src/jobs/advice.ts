import { AsyncLocalStorage } from 'node:async_hooks';
import { StartupError, type ExtensionSetup } from '#core';
import { job } from './job.js';

/** Just inside `@Transactional`, so that the completion joins whichever transaction the method declares. */
const ORDER = 1_000_005;

interface Wrapper {
  readonly name: string;
  around(proceed: () => unknown): unknown;
}

const wrappers = new AsyncLocalStorage<Wrapper | undefined>();

/** Runs `call`, in which `wrapper` stands around the job's method, inside all other advice. */
export function withInnermost(wrapper: Wrapper, call: () => unknown): unknown {
  return wrappers.run(wrapper, call);
}

export function adviseJobs(app: ExtensionSetup): void {
  const labels = new Map<string, string>();
  app.addAdvice({
    decorator: job,
    order: ORDER,
    advise({ label, annotation: { name } }) {
      const other = labels.get(name);
      if (other !== undefined)
        throw StartupError.of('TYMBAL_INVALID_BEAN', `${other} and ${label} are both the job "${name}". Rename one.`);
      labels.set(name, label);
      return (call) => {
        const wrapper = wrappers.getStore();
        if (wrapper === undefined || wrapper.name !== name) return call.proceed();
        // If the method calls itself, that is an ordinary call.
        return wrapper.around(() => wrappers.run(undefined, () => call.proceed()));
      };
    },
  });
}
