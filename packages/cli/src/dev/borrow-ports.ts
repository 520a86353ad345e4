// Loaded into the application by `tymbal dev`. It has each server listen on a socket that outlives the process,
// and records what the application imports.
import { isIP, Server, type ListenOptions } from 'node:net';
import { lookup } from 'node:dns/promises';
import type { PortRequest } from './held-ports.js';
import { recordImports } from './record-imports.js';

const record = process.env['TYMBAL_RECORDS_IMPORTS'];
if (record !== undefined) recordImports(record);

function borrow(request: PortRequest): Promise<unknown> {
  return new Promise((resolve) => {
    const onMessage = (message: { tymbalLent?: number } | null, handle: unknown): void => {
      if (message?.tymbalLent !== request.tymbalPort) return;
      process.off('message', onMessage);
      resolve(handle);
    };
    process.on('message', onMessage).send!(request);
  });
}

// Threads and child processes inherit this import, but not the variable.
if (process.env['TYMBAL_BORROWS_PORTS'] !== undefined && process.send !== undefined) {
  delete process.env['TYMBAL_BORROWS_PORTS'];
  const listen = Server.prototype.listen as (this: Server, ...args: unknown[]) => Server;
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    const [first, second] = args;
    const { port, host } = (
      typeof first === 'object' ? first : { port: first, host: typeof second === 'string' ? second : undefined }
    ) as ListenOptions;
    if (!(Number(port) > 0)) return listen.apply(this, args);
    void (async () => {
      const address = host === undefined || isIP(host) ? host : (await lookup(host)).address;
      return borrow({ tymbalPort: Number(port), host: address });
    })()
      .catch(() => undefined)
      .then((handle) =>
        listen.apply(this, handle ? [handle, ...args.filter((arg) => typeof arg === 'function')] : args),
      );
    return this;
  };
}
