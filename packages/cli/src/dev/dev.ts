import { once } from 'node:events';
import { relative, resolve } from 'node:path';
import { inspectProgram, saveClient } from '../inspect/print.js';
import { setTimeout } from 'node:timers/promises';
import { messageOf, type Invocation } from '../command.js';
import { compile, requireCompiler } from '../project/compile.js';
import { findEntry } from '../project/entry.js';
import { AppProcess } from './app-process.js';
import { watchProject } from './watch-project.js';
import { HeldPorts } from './held-ports.js';
import { ImportedFiles } from './imported-files.js';

/** Lets a save of several files count as one. */
const SETTLE = 30;
const DECLARATION = /\.d\.[cm]?ts$/;

const say = (message: string): void => console.error(`tymbal: ${message}`);

export async function dev({ argument, options, passed }: Invocation): Promise<void> {
  const client = options['client'] === undefined ? undefined : resolve(options['client'] as string);
  const imported = new ImportedFiles(requireCompiler());
  const ending = new AbortController();
  const { signal } = ending;
  const ended = once(signal, 'abort');
  let app: AppProcess | undefined;
  const ports = new HeldPorts();
  let emitted: string[] = [];
  let changed = true;
  /** Files whose change matters only if they are imported. */
  const saved = new Set<string>();
  let building = false;
  let wake = (): void => {};

  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) process.on(name, () => ending.abort());
  process.on('exit', () => {
    app?.kill();
    imported.remove();
  });
  void ended.then(() => wake());
  const unwatch = await watchProject(
    (file, ifImported) => {
      // The compiler's own declarations must not start another build.
      if (emitted.includes(file) || file === client || (building && DECLARATION.test(file))) return;
      if (ifImported) saved.add(file);
      else changed = true;
      wake();
    },
    (error) => say(`Cannot watch: ${messageOf(error)}`),
  );

  const build = async (unchecked = false): Promise<void> => {
    building = true;
    imported.beginBuild();
    emitted = await compile({ signal, unchecked }).finally(() => (building = false));
    imported.endBuild(emitted);
  };
  const refreshClient = async (file: string): Promise<void> => {
    await build(true);
    if (saveClient(file, await inspectProgram('client', findEntry(argument, emitted), passed)))
      say(`Wrote ${relative('.', file)}.`);
  };
  const restart = async (): Promise<void> => {
    // First, since the project's own tests may use it.
    if (client !== undefined) await refreshClient(client);
    await build();
    const entry = findEntry(argument, emitted);
    await app?.stop();
    if (signal.aborted) return;
    say(app === undefined ? 'Starting. Save a file to restart, or press Ctrl-C to stop.' : 'Restarting.');
    imported.forgetRun();
    app = new AppProcess([entry, ...passed], ports, imported.record, (why) =>
      say(`The application ended (${why}). Waiting for a change.`),
    );
  };

  while (!signal.aborted) {
    if (!changed && saved.size === 0) await new Promise<void>((done) => (wake = done));
    await setTimeout(SETTLE);
    const files = [...saved];
    saved.clear();
    const isStale = changed || (await imported.includesAny(files));
    if (signal.aborted) break;
    if (!isStale) continue;
    changed = false;
    await restart().catch((error: unknown) => signal.aborted || say(`${messageOf(error)} Waiting for a change.`));
  }
  await Promise.all([unwatch(), app?.stop()]);
  ports.releaseAll();
}
