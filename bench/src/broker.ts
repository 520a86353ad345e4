import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { delimiter } from 'node:path';

export interface Broker {
  readonly address: string;
  stop(): Promise<void>;
}

/** nats-server on loopback, on a port of its own choice. */
export async function startBroker(cores: string): Promise<Broker> {
  const child = spawn('taskset', ['-c', cores, 'nats-server', '-a', '127.0.0.1', '-p', '-1'], {
    // Debian installs it where only root's PATH looks.
    env: { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  process.on('exit', () => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  let log = '';
  const address = await new Promise<string>((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      const match = /client connections on (\S+)\n/.exec((log += chunk));
      if (match) resolve(match[1]!);
    });
    closed.then(() => reject(new Error(`This measure needs nats-server, which did not start:\n${log}`)), reject);
  });
  return {
    address,
    async stop(): Promise<void> {
      child.kill('SIGKILL');
      await closed;
    },
  };
}
