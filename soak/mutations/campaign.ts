import { setImmediate } from 'node:timers/promises';
import { HttpRequest, HttpResponse } from 'tymbal/http';
import { findDisagreement } from '../../packages/http/src/http1/node-oracle.fixture.js';
import { RequestGenerator } from '../../packages/http/src/http1/request-generator.fixture.js';
import { errorLog } from '../app/error-log.js';
import { calls, EverydayController } from '../app/everyday-controller.js';
import { startEmbedded, type EmbeddedApp } from './embedded-app.js';
import { nextMutant } from './mutant.js';

const BATCH = 50;
const HANG_TIME = 5000;
/** A campaign stops at this many faults, so that a broken server does not take hours to fail. */
const FAULT_LIMIT = 20;

type Fault = 'crash' | 'hang' | 'error' | 'disagreement';

export interface Outcome {
  tried: number;
  /** Mutants that the decoder handed on, and those of them that got 200. The request that follows counts in neither. */
  dispatched: number;
  handled: number;
  readonly calls: Record<string, number>;
  readonly faults: Record<Fault, number>;
  /** Each fault, with the input that shows it. */
  readonly examples: string[];
}

/** Feeds one connection's bytes in and ends its input. Gives the dispatcher's statuses, or nothing if it never closes. */
async function serve(
  app: EmbeddedApp,
  pieces: Buffer[],
): Promise<{ requests: number; statuses: number[] } | undefined> {
  const seen = { requests: 0, statuses: [] as number[] };
  const channel = app.connect({
    channelRead(ctx, message) {
      if (message instanceof HttpRequest) seen.requests++;
      ctx.fireChannelRead(message);
    },
    write(ctx, message, promise) {
      if (message instanceof HttpResponse && message.status >= 200) seen.statuses.push(message.status);
      ctx.write(message, promise);
    },
  });
  for (const piece of pieces) channel.writeInbound(piece);
  channel.endInbound();
  // The channel's own clock stands still, so no time limit of the server's can hide a hang.
  for (const end = performance.now() + HANG_TIME; channel.isActive; channel.runPendingTasks()) {
    if (performance.now() > end) return void channel.abort();
    await setImmediate();
  }
  return seen;
}

/** Sends `count` mutated requests through the decoder and the dispatcher, and through node:http for comparison. */
export async function runCampaign(seed: number, count: number): Promise<Outcome> {
  const random = new RequestGenerator(seed);
  const faults = { crash: 0, hang: 0, error: 0, disagreement: 0 };
  const outcome: Outcome = { tried: 0, dispatched: 0, handled: 0, calls, faults, examples: [] };
  function report(fault: Fault, detail: string): void {
    faults[fault]++;
    outcome.examples.push(`${fault}: ${detail}`);
  }
  const logger = errorLog((line) => report('error', line));
  const app = await startEmbedded({ components: [EverydayController], logger });

  async function tryOne(): Promise<void> {
    const text = nextMutant(random);
    const pieces = random.below(8) === 0 ? random.split(text) : [Buffer.from(text, 'latin1')];
    outcome.tried++;
    try {
      const [seen, disagreement] = await Promise.all([serve(app, pieces), findDisagreement(text)]);
      if (disagreement !== undefined) report('disagreement', disagreement);
      if (seen === undefined) return report('hang', JSON.stringify(text));
      if (seen.statuses.includes(500)) report('error', JSON.stringify(text));
      if (seen.requests > 0) outcome.dispatched++;
      if (seen.statuses[0] === 200) outcome.handled++;
    } catch (error) {
      report('crash', `${JSON.stringify(text)} ${(error as Error).stack}`);
    }
  }

  while (outcome.tried < count && outcome.examples.length < FAULT_LIMIT) {
    await Promise.all(Array.from({ length: Math.min(BATCH, count - outcome.tried) }, tryOne));
  }
  // A request that is still in flight makes this log an error.
  await app.close();
  return outcome;
}
