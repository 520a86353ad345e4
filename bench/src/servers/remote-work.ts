import { createServer } from 'node:http';
import { host, port } from './shop.js';

export const BARE_SUBJECT = 'bare.greet';

export const greet = (name: string): object => ({ greeting: `Hello, ${name}` });

/** The CPU time of all this process's threads, living or not. */
export function cpuMicroseconds(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** For a process with no port of its own. Opening this one also says that it is ready. */
export function serveCpuTime(): void {
  createServer((_, response) => response.end(String(cpuMicroseconds()))).listen(port, host);
}
