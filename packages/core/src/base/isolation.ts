import { inCopy } from './detached.js';

/** Is given a `failure` if it is not to be done, and must then answer with that. */
type Work<Result> = (failure?: Error) => Result;

/** Runs one request's or one call's work, so that nothing that it puts in the async context stays behind for others. */
export type Isolation = <Result>(work: Work<Result>) => Result;

interface Isolator {
  readonly name: string;
  isolate?(proceed: () => void): void;
}

/** The first extension is the outermost. `onLate` hears of an error that one throws when the work has already begun. */
export function isolationBy(extensions: readonly Isolator[], onLate: (error: Error) => void): Isolation {
  const isolators = extensions.filter(({ isolate }) => typeof isolate === 'function');

  const enter = <Result>(index: number, work: Work<Result>): Result => {
    const isolator = isolators[index];
    if (isolator === undefined) return work();
    let isOpen = true;
    let result!: Result;
    let cause: unknown;
    try {
      isolator.isolate!(() => {
        if (!isOpen) return;
        isOpen = false;
        result = enter(index + 1, work);
      });
    } catch (error) {
      cause = error;
      if (!isOpen) onLate(new Error(`The extension ${isolator.name} failed in isolate.`, { cause }));
    }
    if (!isOpen) return result;
    isOpen = false;
    return work(new Error(`The extension ${isolator.name} did not call proceed at once in isolate.`, { cause }));
  };

  return (work) => inCopy(() => enter(0, work));
}
