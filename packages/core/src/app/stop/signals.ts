import { constants } from 'node:os';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** A terminal sends Ctrl-C to the whole group and `npm` forwards it too, so one key press can arrive twice. */
const ECHO = 20;

/** Shuts one application down, and tells whether that went cleanly. */
type Shutdown = (signal: string) => Promise<boolean>;

const shutdowns = new Set<Shutdown>();
let first: { readonly signal: string; readonly time: number } | undefined;

/** One listener serves every application, so that the process exits only when all have closed. Returns the undo. */
export function shutDownOnSignal(shutdown: Shutdown): () => void {
  if (shutdowns.size === 0) for (const signal of SIGNALS) process.on(signal, onSignal);
  shutdowns.add(shutdown);
  return () => {
    shutdowns.delete(shutdown);
    if (shutdowns.size === 0 && first === undefined) for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

function onSignal(signal: (typeof SIGNALS)[number]): void {
  if (first !== undefined) {
    if (signal === 'SIGINT' && first.signal === signal && performance.now() - first.time < ECHO) return;
    process.exit(128 + constants.signals[signal]);
  }
  first = { signal, time: performance.now() };
  void Promise.all([...shutdowns].map((shutdown) => shutdown(signal))).then((outcomes) =>
    exitWhenWritten(outcomes.every(Boolean) ? 0 : 1),
  );
}

/** Writes to a pipe can be asynchronous, and `exit` would drop them. A reader that is stuck is not waited for. */
export async function exitWhenWritten(code: number): Promise<void> {
  const written = [process.stdout, process.stderr].map(
    (stream) => new Promise((done) => stream.on('error', done).write('', done)),
  );
  await Promise.race([Promise.all(written), new Promise((resolve) => setTimeout(resolve, 200))]);
  process.exit(code || process.exitCode);
}
