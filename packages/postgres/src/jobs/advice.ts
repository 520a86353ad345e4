import { AsyncLocalStorage } from 'node:async_hooks';
import { StartupError, type ExtensionContext, type ExtensionSetup } from '#core';
import { job } from './job.js';

/** Just inside `@Transactional`, so that the completion joins whichever transaction the method declares. */
const ORDER = 1_000_005;

interface Wrapper {
  readonly name: string;
  readonly label: string;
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

/** On another thread the method's transaction could not complete the job, and its rows might be written twice. */
export function keepJobsHere(app: ExtensionContext): void {
  app.addFilter({
    call(call, _executor, proceed) {
      if (call.route !== wrappers.getStore()?.label) return proceed(call);
      return Promise.reject(new Error(`The job ${call.route} cannot have @Offload. Offload a method that it calls.`));
    },
  });
}
