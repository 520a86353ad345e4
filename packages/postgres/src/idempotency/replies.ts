import { HttpError, Service, type HandlerInterceptor, type RequestContext } from '#core';
import { PostgresHost } from '../host.js';
import { fingerprintOf } from './fingerprint.js';
import { isSafe, type IdempotentOptions } from './idempotent.js';
import { identify, KEY_HEADER, parseKey } from './key.js';
import { ReplyTable, type Entry } from './reply-table.js';
import { ReplyTransactions } from './reply-transactions.js';
import type { Declared } from './route-check.js';
import { RunningKeys, type Announce, type Refusal } from './running-keys.js';
import { pack, unpack, type Proceed } from './saved-reply.js';
import { untilTimeout } from './until-timeout.js';

const DAY = 24 * 3_600_000;

interface Terms extends IdempotentOptions, Pick<Declared, 'isolation'> {}

interface Call {
  readonly ctx: RequestContext;
  readonly proceed: Proceed;
  readonly terms: Terms;
}

/** Rolls back a transaction that did not get its key. */
class NotClaimed extends Error {
  readonly refusal: Refusal;

  constructor(refusal: Refusal) {
    super('The key was not free.');
    this.refusal = refusal;
  }
}

/** Answers the requests of `@Idempotent` routes: by their method, from the table, or with a refusal. */
@Service({ name: 'postgresReplies', scope: 'singleton' })
export class Replies {
  readonly #host: PostgresHost;
  readonly #table: ReplyTable;
  readonly #transactions: ReplyTransactions;
  readonly #running = new RunningKeys();

  constructor(host: PostgresHost, table: ReplyTable, transactions: ReplyTransactions) {
    this.#host = host;
    this.#table = table;
    this.#transactions = transactions;
  }

  interceptor(terms: Terms): HandlerInterceptor {
    return { around: (ctx, proceed) => (isSafe(ctx.method) ? proceed() : this.#answer({ ctx, proceed, terms })) };
  }

  async #answer(call: Call): Promise<void> {
    const { ctx, proceed, terms } = call;
    const header = ctx.header(KEY_HEADER);
    if (header === undefined) return this.#answerWithoutKey(call);
    const key = parseKey(header);
    const id = identify(await terms.scope(ctx), key);
    // The whole body is here before a connection is taken.
    const request = fingerprintOf(ctx, await untilTimeout(ctx, () => ctx.rawBody()));
    const entry: Entry = { id, request, keep: terms.keep ?? DAY };

    const refusal = await this.#running.run(id.toString('hex'), (announce) => this.#attempt(call, entry, announce));
    if (refusal === undefined) return;
    if (refusal === 'busy')
      throw new HttpError(409, 'A request with this Idempotency-Key is still running.', {
        headers: { 'retry-after': '1' },
      });
    if (!refusal.request.equals(request))
      throw new HttpError(422, 'This Idempotency-Key was used for another request.');
    await proceed.replay(unpack(refusal));
  }

  /** Nothing is saved, but the method has the same transaction as with a key. */
  async #answerWithoutKey({ ctx, proceed, terms }: Call): Promise<void> {
    if (terms.required !== false) throw new HttpError(400, 'This request needs an Idempotency-Key header.');
    await untilTimeout(ctx, () => ctx.rawBody());
    await this.#transactions.run(terms.isolation, async () => {
      await untilTimeout(ctx, proceed);
    });
  }

  async #attempt({ ctx, proceed, terms }: Call, entry: Entry, announce: Announce): Promise<Refusal | undefined> {
    const once = async (): Promise<void> => {
      const claim = await this.#table.claim(entry);
      if (claim !== 'claimed') throw new NotClaimed(claim);
      announce('busy');
      await untilTimeout(ctx, async () => {
        const recording = await proceed.record({ final: true });
        await this.#table.save(entry, pack(recording, this.#host.app.json.stringify));
      });
    };
    try {
      await this.#transactions.run(terms.isolation, once);
      return undefined;
    } catch (error) {
      if (error instanceof NotClaimed) return error.refusal;
      throw error;
    }
  }
}
