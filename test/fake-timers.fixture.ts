import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { Ctx, EventStream, GetMapping, Offload, PostMapping, RequestBody, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';

let onSlow;

async function* idle(signal) {
  yield* [];
  await new Promise((resolve) => signal.addEventListener('abort', resolve));
}

@RestController()
class Clocked {
  @PostMapping('/echo') echo(@RequestBody() body: unknown) {
    return body;
  }
  @Offload() @GetMapping('/pooled') pooled() {
    return 'pooled';
  }
  @GetMapping('/events') events(@Ctx() ctx) {
    return new EventStream(idle(ctx.signal), { heartbeat: 60_000 });
  }
  @GetMapping('/stuck') async *stuck() {
    yield 'a';
    await new Promise(() => {});
  }
  @GetMapping('/slow', { timeout: 60_000 }) slow() {
    onSlow();
    return new Promise(() => {});
  }
}

/** Uses the test kit while the clock stands still, but for `tick`. */
export async function useTestKit(tick, options?) {
  // This points the named exports of `node:timers` at the fakes.
  createRequire(import.meta.url)('node:timers');
  const app = await createTestApp({ components: [Clocked], ...options });
  for (const text of ['short', 'long'.repeat(100_000)]) {
    assert.equal((await (await app.fetch('/echo', { json: { text } })).json()).text, text);
  }
  assert.equal(await (await app.fetch('/pooled')).text(), 'pooled');

  const events = (await app.fetch('/events')).body.getReader();
  const nextFrame = async () => Buffer.from((await events.read()).value).toString();
  assert.equal(await nextFrame(), ':\n\n');
  tick(60_000);
  assert.equal(await nextFrame(), ':\n\n');

  const began = new Promise((resolve) => (onSlow = resolve));
  const slow = app.fetch('/slow');
  await began;
  tick(60_000);
  assert.equal((await slow).status, 504);

  await app.fetch('/stuck');
  await app.close();
}
