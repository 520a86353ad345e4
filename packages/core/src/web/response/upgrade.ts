import type { Channel } from '#http';
import type { Context } from '../request/context.js';
import type { RequestContext } from '../request/request-context.js';
import { HttpError } from '../../base/errors/http-error.js';
import { DeferredBody } from './deferred-body.js';

/** How a route takes over its connection. */
export interface UpgradeOptions {
  /** The name that the request's `Upgrade` header must list. */
  readonly protocol: string;
  /** Runs once the request is known to be one that can be upgraded. It may set headers, or throw to refuse. */
  accept?(): void;
  /** Runs once the 101 is sent. The pipeline's `http` codec keeps all input until it is removed. */
  open(channel: Channel): void;
}

/**
 * A route's result that answers 101 and hands over the connection. A request that does not ask for the protocol, or
 * that came by a transport which cannot switch, gets 426.
 *
 * @example
 * new Upgrade({ protocol: 'echo', open: ({ pipeline }) => pipeline.addAfter('http', echo).remove('http') });
 */
export class Upgrade extends DeferredBody {
  readonly #options: UpgradeOptions;

  constructor(options: UpgradeOptions) {
    super();
    this.#options = options;
  }

  /** @internal */
  open(request: RequestContext): undefined {
    const ctx = request as Context;
    const { exchange } = ctx;
    const { protocol } = this.#options;
    const obstacle =
      exchange.upgrade === undefined ? 'node:http (app.handler) or an executor' : exchange.upgradeObstacle;
    if (obstacle !== undefined) {
      const needs = "which needs HTTP/1.1 on Tymbal's own server";
      throw new HttpError(426, `This path speaks ${protocol}, ${needs}, but the request came through ${obstacle}.`);
    }
    if (!lists(ctx.header('upgrade'), protocol) || !lists(ctx.header('connection'), 'upgrade')) {
      const detail = `This path speaks ${protocol}: send "Connection: Upgrade" and "Upgrade: ${protocol}".`;
      throw new HttpError(426, detail, { headers: { upgrade: protocol } });
    }
    if (exchange.contentLength !== 0) throw new HttpError(400, 'A request to upgrade cannot have a body.');
    this.#options.accept?.();
    ctx.setHeader('upgrade', protocol);
    ctx.chosenStatus = 101;
    exchange.upgrade!(ctx.bind((channel) => this.#options.open(channel)));
  }
}

function lists(header: string | undefined, name: string): boolean {
  return header?.split(',').some((member) => member.trim().toLowerCase() === name.toLowerCase()) === true;
}
