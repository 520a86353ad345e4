import type { ChildProcess } from 'node:child_process';

/** Whether a child can lead a process group, so that it can be ended with all that it started. */
export const OWN_GROUP = process.platform !== 'win32';

export function signalGroup(child: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (OWN_GROUP && child.pid !== undefined) process.kill(-child.pid, signal);
    else child.kill(signal);
  } catch {
    // The group has already ended.
  }
}
