import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Ctx, EventStream, GetMapping, PostMapping, PutMapping, RequestBody, RestController } from 'tymbal';
import { z } from 'zod';
import { onCodec } from '../support/serve.fixture.js';
import { browserPage } from './browser.fixture.js';
import { nginx, output, temporaryFolder } from './programs.fixture.js';

const sha = (bytes) => createHash('sha256').update(bytes).digest('hex');
const content = randomBytes(3_000_000);
const name = 'résumé 简历.pdf';
const uploaded = { title: 'é + 简', name, sha: sha(content) };

const fields = '<input name="title"><input name="age"><input type="checkbox" name="agree">';
const page = `<!doctype html><meta charset="utf-8">
  <form id="plain" method="post" action="/form">${fields}<button>Send</button></form>
  <form id="upload" method="post" action="/upload" enctype="multipart/form-data">
    <input name="title"><input type="file" name="file"><input type="file" name="extra"><button>Send</button>
  </form>`;

const Form = z.object({ title: z.string(), age: z.int().optional(), agree: z.boolean().default(false) });
const Upload = z.object({ title: z.string(), file: z.file(), extra: z.file().optional() });

@RestController()
class Site {
  @GetMapping('/', { produces: 'text/html' }) page() {
    return page;
  }
  @GetMapping('/who') who(@Ctx() ctx) {
    return { ip: ctx.ip, scheme: ctx.scheme };
  }
  @GetMapping('/long') long() {
    return 'long '.repeat(5000);
  }
  @PostMapping('/form') form(@RequestBody(Form) form) {
    return form;
  }
  @PutMapping('/form') replace(@RequestBody(Form) form) {
    return form;
  }

  @PostMapping('/upload')
  async upload(@RequestBody(Upload) { title, file, extra }) {
    return { title, name: file.name, sha: sha(Buffer.from(await file.arrayBuffer())), extra: extra?.name };
  }

  /** One event a connection, which ends at once unless it is held. */
  @GetMapping('/events')
  events(@Ctx() ctx, hold: boolean = false) {
    async function* one() {
      yield { id: Number(ctx.header('last-event-id') ?? 0) + 1, event: 'note', data: 'two\nlines' };
      if (hold) await once(ctx.signal, 'abort');
    }
    return new EventStream(one(), { retry: 10 });
  }
}

async function start(t, options) {
  const server = await onCodec({ components: [Site], compression: true, ...options });
  t.after(server.close);
  return { ...server, url: server.app.url };
}

async function exerciseWithFetch(url) {
  const body = new FormData();
  body.set('title', uploaded.title);
  body.set('file', new File([content], name));
  assert.deepEqual(await (await fetch(`${url}/upload`, { method: 'POST', body })).json(), uploaded);
  const long = await fetch(`${url}/long`);
  assert.deepEqual([long.headers.get('content-encoding'), (await long.text()).length], ['gzip', 25_000]);
  const reader = (await fetch(`${url}/events?hold=1`)).body.pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  while (!text.includes('lines')) text += (await reader.read()).value;
  assert.match(text, /id: 1\ndata: two\ndata: lines/);
  await reader.cancel();
}

it('serves curl', async (t) => {
  const folder = temporaryFolder(t);
  const { url } = await start(t, { static: { root: folder, path: '/files' } });
  const curl = (...args) => output('curl', '-sS', ...args);
  const [file, zipped] = [join(folder, name), join(folder, 'form.gz')];
  writeFileSync(file, content);
  writeFileSync(zipped, gzipSync('{"title":"zipped"}'));

  // Above 1 MiB curl sends `Expect: 100-continue`.
  assert.deepEqual(
    JSON.parse(await curl('-F', `title=${uploaded.title}`, '-F', `file=@${file}`, `${url}/upload`)),
    uploaded,
  );
  assert.match(
    await curl('-w', ' sent %{size_upload}', '--json', `@${file}`, '-X', 'PUT', `${url}/form`),
    /"status":413.* sent 0$/,
  );
  assert.match(
    await curl(
      '--json',
      `@${zipped}`,
      '-H',
      'Content-Encoding: gzip',
      '-H',
      'Transfer-Encoding: chunked',
      `${url}/form`,
    ),
    /zipped/,
  );
  assert.equal((await curl('--compressed', '--http1.0', `${url}/long`)).length, 25_000);
  assert.equal(
    await curl('-o', '/dev/null', '-o', '/dev/null', '-w', '%{num_connects}', `${url}/who`, `${url}/who`),
    '10',
  );

  const copy = join(folder, 'copy');
  const target = `${url}/files/${encodeURIComponent(name)}`;
  await curl('-r', '0-999', '-o', copy, target);
  await curl('-C', '-', '-o', copy, target);
  assert.match(await output('sha256sum', copy), new RegExp(uploaded.sha));
});

it('serves fetch', async (t) => exerciseWithFetch((await start(t)).url));

it('serves Chromium: a form, an upload, EventSource and a preflight', async (t) => {
  const { url } = await start(t, { securityHeaders: true });
  const browser = await browserPage(t);
  const submit = async (form) =>
    (await Promise.all([browser.waitForResponse(/form|upload/), browser.click(`${form} button`)]))[0].json();

  await browser.goto(url);
  await browser.fill('#plain [name=title]', uploaded.title);
  await browser.check('#plain [name=agree]');
  assert.deepEqual(await submit('#plain'), { title: uploaded.title, agree: true });

  await browser.goto(url);
  await browser.fill('#upload [name=title]', uploaded.title);
  await browser.setInputFiles('#upload [name=file]', { name, mimeType: 'application/pdf', buffer: content });
  assert.deepEqual(await submit('#upload'), uploaded);

  const plain = await start(t);
  await browser.goto(plain.url);
  const notes = await browser.evaluate(
    () =>
      new Promise((resolve) => {
        const [source, seen] = [new EventSource('/events'), []];
        source.addEventListener(
          'note',
          ({ lastEventId, data }) => seen.push([lastEventId, data]) === 2 && resolve(seen, source.close()),
        );
      }),
  );
  assert.deepEqual(notes, [
    ['1', 'two\nlines'],
    ['2', 'two\nlines'],
  ]);

  const put = (target) =>
    browser.evaluate((to) => {
      const init = {
        method: 'PUT',
        credentials: 'include',
        headers: { 'content-type': 'application/json', 'x-token': '1' },
        body: '{"title":"far"}',
      };
      return fetch(`${to}/form`, init).then(
        (response) => response.text(),
        (error) => error.name,
      );
    }, target);
  assert.match(await put((await start(t, { cors: { origin: plain.url, credentials: true } })).url), /far/);
  assert.equal(
    await put((await start(t, { cors: { origin: 'https://example.com', credentials: true } })).url),
    'TypeError',
  );
});

it('serves behind nginx, on kept-alive upstream connections', async (t) => {
  let connections = 0;
  const { port } = await start(t, { trustProxy: '127.0.0.1', pipeline: () => connections++ });
  const proxy = await nginx(t, [port]);
  const url = `http://127.0.0.1:${proxy.port}`;
  for (let count = 0; count < 50; count++) {
    const response = await fetch(`${url}/${count % 2 ? 'who' : 'nowhere'}`, { method: count % 3 ? 'GET' : 'HEAD' });
    assert.equal(response.status, count % 2 ? 200 : 404);
    await response.text();
  }
  assert.equal(connections, 1);
  const who = await output('curl', '-sS', '--interface', '127.0.0.9', '-H', 'X-Forwarded-For: 192.0.2.1', `${url}/who`);
  assert.deepEqual(JSON.parse(who), { ip: '127.0.0.9', scheme: 'http' });
  await exerciseWithFetch(url);
  assert.doesNotMatch(proxy.errors(), /\[error\]/);
});
