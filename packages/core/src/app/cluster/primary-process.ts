import type { Logger } from 'pino';
import { logListening, type Address } from '../options/address.js';
import type { AppOptions } from '../options/options.js';
import type { Role } from '../role.js';
import type { Plan } from '../start/plan.js';
import { Primary } from './primary.js';
import { notInPrimary } from './size.js';
import { Totals } from './totals.js';

/** Holds the port and keeps the members running. It builds no bean. */
export class PrimaryProcess implements Role {
  readonly assembly = undefined;
  readonly require = notInPrimary;
  readonly #options: AppOptions;
  readonly #log: Logger;
  readonly #primary: Primary;

  constructor(options: AppOptions, log: Logger, size: number, { settings, extensions }: Plan) {
    this.#options = options;
    this.#log = log;
    this.#primary = new Primary(size, settings.limits.shutdownTimeout, log, new Totals(extensions.totals));
  }

  async start(): Promise<void> {}

  async listen(address: Address): Promise<number> {
    const port = await this.#primary.start(address, this.#options.signals !== false);
    logListening(this.#log, this.#options, { host: address.host, port });
    return port;
  }

  interrupt(): void {
    void this.#primary.close();
  }

  stop(): Promise<boolean> {
    return this.#primary.close();
  }
}
