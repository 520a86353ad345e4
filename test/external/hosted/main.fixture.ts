import { createApp } from 'tymbal';
import { components } from '../../contract/controllers.fixture.js';
import { Declared, DeclaredGuard } from '../../contract/declared.fixture.js';

const options = JSON.parse(process.env.OPTIONS ?? '{}');
const app = createApp(options.scan ? options : { components: [...components, Declared, DeclaredGuard], ...options });
if (process.env.LISTEN) await app.listen();
else {
  await app.start();
  const { Bun, Deno } = globalThis;
  const place = { hostname: '127.0.0.1', port: 0 };
  const stamped = async (request, info) => {
    const response = await app.fetch(request, info);
    response.headers.append('x-stamp', request.headers.get('x-stamp'));
    return response;
  };
  const fetch = process.env.STAMP ? stamped : app.fetch;
  const port = Bun ? Bun.serve({ ...place, fetch }).port : Deno.serve(place, fetch).addr.port;
  console.log(`Listening on http://127.0.0.1:${port}`);
}
