import { execFileSync, fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KiB, MiB } from './check.js';

const HEAP_CAP = 256 * MiB;
const RESIDENT_CAP = 512 * MiB;

/** Read from outside, so that it works on a process that is stuck. Only Linux keeps the true peak. */
function residentPeak(pid: number): number {
  if (process.platform !== 'linux') return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) * KiB;
  return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * KiB;
}

/** A process under the memory caps, with a temporary folder of its own. It answers each message with one message. */
export class Child {
  static readonly #running = new Set<Child>();
  readonly temporaryFolder = mkdtempSync(join(tmpdir(), 'tymbal-soak-'));
  /** Rejects when the process ends. */
  readonly died: Promise<never>;
  readonly #process: ChildProcess;
  readonly #watchdog: NodeJS.Timeout;
  #peak = 0;

  static endAll(): void {
    for (const child of Child.#running) child.end();
  }

  constructor(entry: URL, flags: readonly string[] = []) {
    this.#process = fork(entry, {
      execArgv: ['--expose-gc', `--max-old-space-size=${HEAP_CAP / MiB}`, ...flags],
      env: { ...process.env, TMPDIR: this.temporaryFolder, LD_PRELOAD: process.env['TEST_PRELOAD'] },
    });
    Child.#running.add(this);
    this.died = once(this.#process, 'exit').then(([code, signal]) => {
      clearInterval(this.#watchdog);
      const cause = this.#peak > RESIDENT_CAP ? `over ${RESIDENT_CAP / MiB} MiB resident` : (signal ?? `code ${code}`);
      throw new Error(`The process under test ended: ${cause}.`);
    });
    this.died.catch(() => {}); // Expected after `end`.
    this.#watchdog = setInterval(() => {
      if (this.peakResident() > RESIDENT_CAP) this.#process.kill('SIGKILL');
    }, 100);
  }

  /** The most resident memory that the process has had, in bytes. */
  peakResident(): number {
    const peak = residentPeak(this.#process.pid!);
    // NaN from a process that has just exited.
    if (peak > this.#peak) this.#peak = peak;
    return this.#peak || NaN;
  }

  async ask<Reply>(message: object): Promise<Reply> {
    this.#process.send(message);
    const [reply] = await Promise.race([once(this.#process, 'message'), this.died]);
    return reply as Reply;
  }

  end(): void {
    Child.#running.delete(this);
    clearInterval(this.#watchdog);
    this.#process.kill('SIGKILL');
    rmSync(this.temporaryFolder, { recursive: true, force: true, maxRetries: 3 });
  }
}
