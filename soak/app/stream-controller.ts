import { once } from 'node:events';
import { Ctx, EventStream, GetMapping, RequestParam, RestController, type RequestContext } from 'tymbal';

const PAGE = 'x'.repeat(16 * 1024);

/** The handlers and generators in this process that have started and not finished. */
export const streams = { started: 0, open: 0 };

export async function* tracked<T>(source: Iterable<T> | AsyncIterable<T>): AsyncGenerator<T> {
  streams.started++;
  streams.open++;
  try {
    yield* source;
  } finally {
    streams.open--;
  }
}

function* pieces(count: number, size: number): Generator<Buffer> {
  // A new buffer each time: one shared buffer could be queued without limit and cost nothing.
  for (let index = 0; index < count; index++) yield Buffer.alloc(size, index);
}

async function* eventsThenSilence(signal: AbortSignal): AsyncGenerator<{ id: number; data: object }> {
  for (let id = 0; id < 3; id++) yield { id, data: { id } };
  if (!signal.aborted) await once(signal, 'abort');
}

@RestController()
export class StreamController {
  @GetMapping('/page')
  page(): object {
    return { text: PAGE };
  }

  @GetMapping('/download')
  download(@RequestParam('count') count: number, @RequestParam('size') size: number): AsyncIterable<Buffer> {
    return tracked(pieces(count, size));
  }

  @GetMapping('/events')
  events(@Ctx() ctx: RequestContext): EventStream {
    return new EventStream(tracked(eventsThenSilence(ctx.signal)));
  }
}
