import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, before, describe, it } from 'node:test';
import { gzipSync } from 'node:zlib';
import { createApp, PostMapping, RequestBody, RequestPart, RequestStream, RestController } from 'tymbal';
import { z } from 'zod';
import { until } from '../support/client.fixture.js';
import { Bodies, KeepBytes, Streams } from './controllers.fixture.js';
import {
  begin,
  chunked,
  expecting,
  field,
  file,
  multipart,
  multipartType,
  post,
  refused,
  setUps,
} from './requests.fixture.js';

const folder = (process.env.TMPDIR = process.env.TEMP = mkdtempSync(join(tmpdir(), 'uploads-')));
after(() => rmSync(folder, { recursive: true }));
const spooled = () => readdirSync(folder).filter((name) => name.startsWith('tymbal-upload-')).length;
const components = [Bodies, KeepBytes];
const limits = { bodySize: 2000, uploadSize: 300_000, uploadParts: 20 };
const a = file('file', 'a.txt', 'A');

for (const [name, serve] of setUps) {
  describe(name, () => {
    let server;
    before(async () => (server = await serve({ components, limits })));
    after(() => server.close());
    afterEach(() => until(() => spooled() === 0));
    const send = (path, body, headers) => post(server.port, path, body, { ...multipartType, ...headers });
    const upload = (path, ...parts) => send(path, multipart(...parts));

    it('takes what fetch sends, larger than a buffered body may be', async () => {
      const body = new FormData();
      const text = 'é\r\n--'.repeat(40_000);
      body.set('file', new File([text], 'résumé "简历".pdf', { type: 'application/pdf' }));
      body.set('count', '3');
      const response = await fetch(`http://127.0.0.1:${server.port}/one`, { method: 'POST', body });
      assert.deepEqual(await response.json(), { name: 'résumé "简历".pdf', type: 'application/pdf', text, count: 3 });
    });

    it('keeps a name intact', async () => {
      for (const [written, expected] of [
        ['filename="../x"', '../x'],
        ['filename="C:\\dir\\a;b 100%25.txt"', 'C:\\dir\\a;b 100%25.txt'],
        ['filename="dir\\"', 'dir\\'],
        ['filename="a \\"b\\""', 'a "b"'],
        ['FILENAME = plain.txt', 'plain.txt'],
        [`filename*=UTF-8''%E7%AE%80%20.pdf; filename="x.pdf"`, '简 .pdf'],
        [`filename*=iso-8859-1'fr'%E9`, 'é'],
      ])
        assert.equal((await upload('/one', [`name=file; ${written}`, 'A'])).json.name, expected);
    });

    it('binds one file, a list, or none', async () => {
      const blank = file('file', '', '', 'application/octet-stream');
      assert.deepEqual((await upload('/maybe', blank, field('x', '1'))).json, { params: { x: '1' } });
      assert.deepEqual((await post(server.port, '/maybe', '')).json, { params: {} });
      assert.equal((await upload('/one', file('file', 'empty', ''))).json.text, '');
      assert.equal((await upload('/many', file('files', 'a', 'A'))).json.length, 1);
      const { json } = await upload('/many', file('files[]', 'a', 'A'), file('files[]', 'b', 'B'));
      assert.deepEqual(
        json.map(({ text }) => text),
        ['A', 'B'],
      );
      refused(await upload('/one', blank), 400, /form:file A value is required/);
      refused(await upload('/one', a, a), 400, /more than once/);
      refused(await upload('/one', field('file', 'text')), 400, /Expected a file/);
      refused(await send('/one', '{}', { 'content-type': 'application/json' }), 415, /takes: multipart\/form-data/);
      refused(await upload('/json', a), 400, /form:file This route takes no files/);
    });

    it('validates files beside converted text', async () => {
      for (const path of ['/album', '/album-params']) {
        const year = field('year', '2026');
        assert.deepEqual(
          (await upload(path, year, file('cover', 'c', 'png', 'Image/PNG'), file('photos', 'p', 'P'))).json,
          {
            year: 2026,
            cover: { name: 'c', type: 'image/png', text: 'png' },
            photos: [{ name: 'p', type: 'text/plain', text: 'P' }],
          },
        );
        assert.deepEqual((await upload(path, year, file('cover', '', ''))).json, { year: 2026, photos: [] });
        refused(await upload(path, year, file('cover', 'c', 'p', 'image/png')), 400, /form:cover Too small/);
        refused(await upload(path, year, file('cover', 'c', '123456789', 'image/png')), 400, /form:cover Too big/);
        refused(await upload(path, year, file('cover', 'c', 'gif', 'image/gif')), 400, /form:cover .*image\/png/);
      }
    });

    it('spools privately, and saves a copy that outlives the request', async () => {
      const to = join(folder, 'saved');
      const { isFile, mode, temporary } = (
        await upload(`/save?to=${encodeURIComponent(to)}`, file('file', '../x', name))
      ).json;
      assert.deepEqual([isFile, mode], [true, 0o600]);
      assert.match(temporary, /^tymbal-upload-[\da-f-]{36}$/);
      await until(() => spooled() === 0);
      assert.equal(readFileSync(to, 'utf8'), name);
    });

    it('decodes a field by its charset, and substitutes nothing', async () => {
      const latin = Buffer.from('é', 'latin1');
      assert.deepEqual(
        (await upload('/json', ['name="s"\r\nContent-Type: text/plain; charset=iso-8859-1', latin])).json,
        { s: 'é' },
      );
      refused(await upload('/one', a, field('s', latin)), 400, /form:s .*not valid in its charset, UTF-8/);
      refused(
        await upload('/one', [Buffer.from('name=file; filename="é"', 'latin1'), 'A']),
        400,
        /filename is not valid UTF-8/,
      );
    });

    it('refuses a malformed body', async () => {
      refused(await send('/one', multipart(a).subarray(0, -8)), 400, /closing boundary/);
      refused(await send('/one', 'no boundary at all'), 400, /closing boundary/);
      refused(await send('/one', multipart(a), { 'content-type': 'multipart/form-data' }), 400, /no usable boundary/);
      refused(await upload('/one', a, ['filename="x"', 'B']), 400, /with a name/);
      refused(await upload('/one', a, file('file', 'x'.repeat(9000), 'B')), 400, /headers are longer/);
      refused(await upload('/one', a, ['name=s\r\nContent-Transfer-Encoding: base64', 'Qg==']), 400, /base64/);
    });

    it('holds its limits, declared or not, compressed or not', async () => {
      const large = multipart(file('file', 'a', 'x'.repeat(300_000)));
      const declared = await expecting(server.port, '/one', large, multipartType);
      assert.deepEqual([declared.status, declared.continued], [413, false]);
      refused(await send('/one', large, chunked), 413, /300000 bytes/);
      refused(await send('/one', gzipSync(large), { 'content-encoding': 'gzip' }), 413, /Decompressed/);
      assert.equal((await send('/one', gzipSync(multipart(a)), { 'content-encoding': 'gzip' })).json.text, 'A');
      refused(await upload('/maybe', file('file', 'a', 'x'.repeat(500))), 413, /500 bytes/);
      assert.equal((await upload('/many', ...Array(20).fill(file('files', 'a', 'A')))).json.length, 20);
      refused(await upload('/many', ...Array(21).fill(file('files', 'a', 'A'))), 413, /20 parts/);
      refused(await upload('/one', a, field('x', 'x'.repeat(1000)), field('y', 'y'.repeat(1000))), 413, /text fields/);
    });

    it('has raw bytes only if an interceptor kept them', async () => {
      const renamed = file('_file', 'a', 'A');
      assert.match((await upload('/raw', renamed)).text, /went to the multipart parser/);
      assert.deepEqual((await upload('/kept', renamed)).bytes, multipart(renamed));
    });

    it('removes files after a throw, a timeout, and a client that leaves', async () => {
      const body = multipart(file('_file', 'a', 'x'.repeat(1000)));
      const slow = begin(server.port, '/late', multipartType);
      slow.outgoing.write(body.subarray(0, 500));
      refused(await slow.response, 504);
      refused(await send('/late', body), 504);
      await until(() => spooled() === 0);
      const { outgoing } = begin(server.port, '/throw', multipartType);
      outgoing.write(body.subarray(0, 500));
      await until(() => spooled() === 1);
      outgoing.destroy();
      await until(() => spooled() === 0);
      assert.deepEqual(
        server.logs.filter(({ level, err }) => level >= 50 && err?.status !== 504),
        [],
      );
      refused(await send('/throw', body), 500);
    });
  });
}

for (const [name, serve] of setUps.slice(0, 3)) {
  it(`${name}: removes the files of a request that the shutdown deadline cuts`, async () => {
    const server = await serve({ components, limits: { shutdownTimeout: 50 } });
    void post(server.port, '/hang', multipart(file('_file', 'a', 'A')), multipartType);
    await until(() => server.logs.some(({ msg }) => msg === 'hanging'));
    assert.equal(spooled(), 1);
    await server.close();
    assert.equal(spooled(), 0);
  });
}

it('refuses at start-up what cannot reach an executor', async () => {
  const start = (options) => createApp({ logger: false, ...options }).start();
  await assert.rejects(start({ components: [Streams], executor: 'pool' }), /Streams.count has a @RequestStream/);
  await assert.rejects(start({ components, executor: 'far', executors: { far: { send() {} } } }), ({ message }) => {
    for (const method of ['one', 'album', 'albumParams'])
      assert.ok(message.includes(`Bodies.${method} takes an uploaded file`), message);
    return !message.includes('Bodies.json ');
  });
});

it('refuses at start-up parameters that cannot be bound', async () => {
  @RestController()
  class Wrong {
    @PostMapping('/a')
    a(@RequestPart() _text: string, @RequestBody() _bytes: Buffer) {}
    @PostMapping('/b')
    b(@RequestStream() _stream, @RequestBody(z.file()) _file) {}
  }
  const { message } = await createApp({ logger: false, components: [Wrong] })
    .start()
    .catch((error) => error);
  for (const fault of [/gets a file/, /object of form fields/, /no other parameter/, /whole body as a file/])
    assert.match(message, fault);
});
