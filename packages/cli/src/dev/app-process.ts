import { spawn, type ChildProcess } from 'node:child_process';
import { OWN_GROUP, signalGroup } from '../project/process-group.js';
import type { HeldPorts } from './held-ports.js';

/** How long an application may take to shut down before it is killed. */
const GRACE = 5000;

/** One run of the application. It has its own process group, so that Ctrl-C reaches it once, through `stop`. */
export class AppProcess {
  readonly #child: ChildProcess;
  readonly #ended: Promise<void>;
  #running = true;
  #stopping = false;

  /** It lists its imports in the file `record`. `onEnd` is told of an end that `stop` did not ask for. */
  constructor(args: readonly string[], ports: HeldPorts, record: string, onEnd: (reason: string) => void) {
    const stdio = ['ignore', 'inherit', 'inherit', 'ipc'] as const;
    this.#child = spawn(
      process.execPath,
      ['--enable-source-maps', '--import', import.meta.resolve('#borrow-ports'), ...args],
      {
        stdio: [...stdio],
        env: { ...process.env, TYMBAL_DEV: '1', TYMBAL_BORROWS_PORTS: '1', TYMBAL_RECORDS_IMPORTS: record },
        detached: OWN_GROUP,
      },
    );
    ports.lendTo(this.#child);
    this.#ended = new Promise<string>((resolve) => {
      this.#child.on('error', (error) => resolve(error.message));
      this.#child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
    }).then((reason) => {
      this.kill();
      this.#running = false;
      if (this.#stopping) return;
      ports.releaseAll();
      onEnd(reason);
    });
  }

  /** Resolves when the process is gone. */
  async stop(): Promise<void> {
    if (!this.#stopping) this.#child.kill('SIGTERM');
    this.#stopping = true;
    const timer = setTimeout(() => this.kill(), GRACE);
    await this.#ended;
    clearTimeout(timer);
  }

  /** Ends it at once, with whatever it started. */
  kill(): void {
    if (this.#running) signalGroup(this.#child, 'SIGKILL');
  }
}
