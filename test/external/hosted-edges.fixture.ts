import { setTimeout } from 'node:timers/promises';
import { createApp, Ctx, EventStream, GetMapping, RestController } from 'tymbal';

async function* lateEvent(wait) {
  await setTimeout(wait);
  yield 'late';
}

@RestController()
class Edges {
  @GetMapping('/products/admin') product(@Ctx() ctx) {
    return `product ${ctx.query} ${Object.keys(ctx.headers)} ${new URL(ctx.request.url).pathname}`;
  }
  @GetMapping('/products/name') name() {
    return 'name';
  }
  @GetMapping('/admin') admin() {
    return 'admin';
  }
  @GetMapping('/quiet') quiet(wait: number, beat: boolean) {
    return new EventStream(lateEvent(wait), beat ? {} : { heartbeat: false });
  }
}

const app = await createApp({ components: [Edges] }).start();
const { Bun, Deno } = globalThis;
const place = { hostname: '127.0.0.1', port: 0 };
const path = process.env.SOCKET;
const fetch = process.env.WRAPPED ? (request) => app.fetch(request) : app.fetch;
if (Bun) Bun.serve({ unix: path, fetch });
else Deno.serve({ path }, fetch);
const port = Bun ? Bun.serve({ ...place, fetch }).port : Deno.serve(place, fetch).addr.port;
console.log(`Listening on http://127.0.0.1:${port}`);
