import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync, truncateSync, utimesSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import {
  Ctx,
  FileResponse,
  GetMapping,
  HttpError,
  Interceptor,
  RequestMapping,
  RequestParam,
  ResponseEntity,
  RestController,
} from 'tymbal';
import { begin, descriptorsIn, folderOf, noProc } from './files.fixture.js';
import { settled, until } from './support/client.fixture.js';
import { onCodec, transports } from './support/serve.fixture.js';

const folder = folderOf({
  'secret.txt': 'secret',
  'site-private/secret.txt': 'secret',
  'extra/more.txt': 'more',
  'site/ten.txt': '0123456789',
  'site/empty.txt': '',
  'site/big.bin': '',
  'site/index.html': 'home',
  'site/.env': 'secret',
  'site/.well-known/a.txt': 'known',
  'site/.well-known/.b': 'secret',
  'site/guide/index.html': 'guide',
  'site/admin/index.html': 'secret',
  'site/staff/index.html': 'secret',
  'site/100% é.txt': 'odd',
  'site/entity': 'shadowed',
});
const root = join(folder, 'site');
const BIG = 256 << 20;
const DATE = 'Sun, 06 Nov 1994 08:49:37 GMT';
const EARLIER = 'Sun, 06 Nov 1994 08:49:36 GMT';
truncateSync(join(root, 'big.bin'), BIG);
utimesSync(join(root, 'ten.txt'), new Date(DATE), new Date(Date.parse(DATE) + 500));
symlinkSync('../secret.txt', join(root, 'out.txt'));
symlinkSync('../site-private', join(root, 'out'));
symlinkSync('ten.txt', join(root, 'in.txt'));
symlinkSync('loop', join(root, 'loop'));
execFileSync('mkfifo', [join(root, 'fifo')]);

// Node closes a forgotten descriptor when it collects it, which would hide a leak.
const collected = [];
process.on('warning', ({ message }) => /garbage collection/.test(message) && collected.push(message));

@RestController()
class Files {
  @RequestMapping('/file')
  file(@RequestParam('path') path: string, @RequestParam('as') as: string = undefined) {
    return new FileResponse(path, { root, download: as });
  }
  @GetMapping('/trusted')
  trusted(@RequestParam('path') path: string) {
    return new FileResponse(pathToFileURL(path), { download: true, maxAge: 60, type: 'text/x-own' });
  }
  @GetMapping('/entity')
  entity(@RequestParam('status') status: number = 200) {
    return new ResponseEntity(status, new FileResponse('ten.txt', { root }), { etag: '"a,b"' });
  }
  @GetMapping('/bad-header')
  badHeader() {
    return new FileResponse('ten.txt', { root, type: 'a\nb' });
  }
  @GetMapping('/late')
  late(@Ctx() ctx) {
    // Fails the request while its file is being opened.
    setImmediate(() => ctx.state === 'open' && ctx.host.fail(ctx, new HttpError(504)));
    return new FileResponse('big.bin', { root });
  }
  @GetMapping('/bytes')
  bytes() {
    return ResponseEntity.ok(Buffer.from('x')).download('简.bin');
  }
}

@Interceptor({ path: ['/admin', '/staff/index.html', '/locked/index.html'] })
class Guard {
  before() {
    throw new HttpError(401);
  }
}

for (const [name, serve] of Object.entries(transports)) {
  describe(`files on ${name}`, () => {
    let server;
    before(async () => {
      server = await serve({
        components: [Files, Guard],
        static: [
          root,
          pathToFileURL(join(folder, 'extra')),
          { root, path: '/app', fallback: true, maxAge: 60, immutable: true },
          { root, path: '/locked', fallback: true },
          { root, path: '/plain', index: false },
        ],
      });
    });
    after(() => server.close());
    const get = (target, headers = {}, method = 'GET') => server.send(method, target, { headers });
    const file = (path, headers?, method?) => get(`/file?path=${encodeURIComponent(path)}`, headers, method);

    it('sends a file, and the same head for HEAD', async () => {
      const { text, headers } = await file('ten.txt');
      assert.deepEqual(
        [text, headers['content-type'], headers['content-length'], headers['last-modified'], headers['cache-control']],
        ['0123456789', 'text/plain; charset=utf-8', '10', DATE, 'no-cache'],
      );
      const head = await file('ten.txt', { range: 'bytes=0-1' }, 'HEAD');
      assert.deepEqual({ ...head.headers, date: 0 }, { ...headers, date: 0 });
      const empty = await file('empty.txt', { range: 'bytes=-5' });
      assert.deepEqual([empty.status, empty.headers['content-length']], [200, '0']);
      assert.equal((await file('empty.txt', { range: 'bytes=0-' })).status, 416);
    });

    it('evaluates conditions in order', async () => {
      const { etag } = (await file('ten.txt')).headers;
      const range = 'bytes=0-1';
      for (const [status, headers] of [
        [304, { 'if-none-match': `"x", W/${etag}`, range }],
        [304, { 'if-none-match': '*' }],
        [200, { 'if-none-match': '"x"', 'if-modified-since': DATE }],
        [304, { 'if-modified-since': DATE }],
        [304, { 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }],
        [304, { 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }],
        [200, { 'if-modified-since': EARLIER }],
        [200, { 'if-modified-since': '2099' }],
        [412, { 'if-match': '"x"', 'if-none-match': etag }],
        [412, { 'if-match': `W/${etag}` }],
        [200, { 'if-match': etag, 'if-unmodified-since': EARLIER }],
        [200, { 'if-match': '*' }],
        [412, { 'if-unmodified-since': EARLIER }],
        [200, { 'if-unmodified-since': DATE }],
        [206, { 'if-range': etag, range }],
        [206, { 'if-range': DATE, range }],
        [200, { 'if-range': `W/${etag}`, range }],
        [200, { 'if-range': EARLIER, range: 'bytes=50-' }],
      ]) {
        assert.equal((await file('ten.txt', headers)).status, status, JSON.stringify(headers));
      }
      assert.equal((await get('/entity', { 'if-none-match': '"a,b"' })).status, 304);
      assert.equal((await get('/entity?status=404', { 'if-none-match': '*', range })).text, '0123456789');
      assert.equal((await file('ten.txt', { 'if-none-match': '*', range }, 'POST')).status, 200);
    });

    it('answers ranges', async () => {
      for (const [range, expected, text] of [
        ['2-4', '2-4/10', '234'],
        ['7-', '7-9/10', '789'],
        ['-2', '8-9/10', '89'],
        ['-99', '0-9/10', '0123456789'],
        [`9-${'9'.repeat(400)}`, '9-9/10', '9'],
      ]) {
        const { status, headers, text: body } = await file('ten.txt', { range: `bytes=${range}` });
        assert.deepEqual([status, headers['content-range'], body], [206, `bytes ${expected}`, text]);
      }
      for (const range of ['bytes=10-', 'bytes=-0', 'bytes=10-11,20-']) {
        const { status, headers } = await file('ten.txt', { range });
        assert.deepEqual([status, headers['content-range']], [416, 'bytes */10']);
      }
      for (const range of ['bytes=', 'bytes=-', 'bytes=4-2', 'bytes=1x-2', 'rows=0-1', 'bytes=0-1,3-4']) {
        const { status, text } = await file('ten.txt', { range });
        assert.deepEqual([status, text], [200, '0123456789'], range);
      }
    });

    it('stays inside its root, and sends only regular files', async () => {
      const outside = ['../secret.txt', join(folder, 'secret.txt'), '/ten.txt', '..\\secret.txt', 'ten.txt\0'];
      const others = ['out.txt', 'out/secret.txt', 'loop', 'fifo', 'guide', '.', 'no', 'ten.txt/x', 'x'.repeat(5000)];
      for (const path of [...outside, ...others]) {
        const { status, json } = await file(path);
        assert.deepEqual([status, json.detail], [404, 'There is no such file.'], path);
      }
      assert.equal((await file('in.txt')).text, '0123456789');
      assert.equal((await get(`/trusted?path=${root}/fifo`)).status, 404);
    });

    it('names downloads', async () => {
      const named = await get(`/file?path=ten.txt&as=${encodeURIComponent('é "简"\r\n.txt')}`);
      assert.equal(
        named.headers['content-disposition'],
        `attachment; filename="e _____.txt"; filename*=UTF-8''%C3%A9%20%22%E7%AE%80%22%0D%0A.txt`,
      );
      const { headers } = await get(`/trusted?path=${root}/ten.txt`);
      assert.deepEqual(
        [headers['content-disposition'], headers['cache-control'], headers['content-type']],
        ['attachment; filename="ten.txt"', 'max-age=60', 'text/x-own'],
      );
      assert.match((await get('/bytes')).headers['content-disposition'], /filename\*=UTF-8''%E7%AE%80\.bin$/);
    });

    it('serves static folders behind controllers', async () => {
      for (const [target, text] of Object.entries({
        '/': 'home',
        '/guide/': 'guide',
        '/more.txt': 'more',
        '/100%25%20%C3%A9.txt': 'odd',
        '/.well-known/a.txt': 'known',
        '/entity': '0123456789',
      })) {
        assert.equal((await get(target)).text, text);
      }
      const absent = ['/.env', '/%2eenv', '/.well-known/.b', '/ten.txt/', '/out.txt', '/%2e%2e/secret.txt'];
      for (const target of [...absent, '/plain/guide/', '/a%00', '/fifo']) {
        assert.equal((await get(target)).status, 404, target);
      }
      assert.equal((await get('/ten.txt', {}, 'POST')).status, 404);
      assert.equal((await get('/app/ten.txt')).headers['cache-control'], 'max-age=60, immutable');
    });

    it('adds the slash to a folder without leaving the host', async () => {
      for (const [target, location] of [
        ['/guide?a=1', './guide/?a=1'],
        ['//other.invalid/../guide', './guide/'],
        ['/app', './app/'],
      ]) {
        const { status, headers } = await get(target);
        assert.deepEqual([status, headers.location], [301, location]);
      }
    });

    it('falls back for navigations only', async () => {
      const { text, headers } = await get('/app/users/j.doe', { accept: 'text/html,*/*;q=0.8' });
      assert.deepEqual([text, headers['cache-control'], headers.vary], ['home', 'no-cache', 'Accept']);
      assert.equal((await get('/app/missing.js', { accept: '*/*' })).status, 404);
    });

    it('lets no spelling past a guard', async () => {
      const spellings = ['/admin', '/admin/', '//admin/index.html', '/%61dmin/', '/x/../admin/.', '/staff/index.html/'];
      for (const target of spellings) assert.equal((await get(target)).status, 401, target);
      for (const [target, own] of [
        ['/staff/', '/staff/index.html'],
        ['/staff/.', '/staff/index.html'],
        ['/locked/', '/locked/index.html'],
        ['/locked/a/b', '/locked/index.html'],
      ]) {
        const { status, headers } = await get(target, { accept: 'text/html' });
        assert.deepEqual([status, new URL(headers.location, `http://localhost${target}`).pathname], [302, own]);
      }
    });

    it('reads no faster than the client', { skip: noProc }, async () => {
      await until(() => descriptorsIn(folder).length === 0);
      const read = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
      const start = read();
      const response = await begin(server.port, '/big.bin');
      await settled(() => read() >> 16);
      assert.equal(descriptorsIn(folder).length, 1);
      assert.ok(read() - start < BIG / 8);
      response.destroy();
    });

    it('leaves no descriptor open', { skip: noProc }, async () => {
      assert.equal((await get('/bad-header')).status, 500);
      assert.equal((await get('/late')).status, 504);
      for (let round = 0; round < 20; round++) {
        const socket = connect(server.port, '127.0.0.1');
        await new Promise((resolve) => socket.write('GET /big.bin HTTP/1.1\r\nhost: a\r\n\r\n', resolve));
        if (round % 2) socket.resetAndDestroy();
        else socket.destroy();
      }
      await get('/ten.txt');
      await until(() => descriptorsIn(folder).length === 0);
      assert.deepEqual(collected, []);
    });
  });
}

it('guards an index below a root path', async (t) => {
  const server = await onCodec({ components: [Guard], rootPath: '/v1', static: root });
  t.after(server.close);
  assert.equal((await server.send('GET', '/v1/staff/')).status, 302);
  assert.equal((await server.send('GET', '/v1/guide/')).text, 'guide');
});

it('refuses bad options', async () => {
  for (const [option, message] of [
    [join(folder, 'none'), /static\.root is .*none', not a folder/],
    ['', /static\.root/],
    [[{ root, maxage: 1 }], /static\[0\]\.maxage/],
    [{ root, immutable: true }, /immutable needs/],
    [{ root, path: '/:id' }, /plain prefix/],
    [{ root, fallback: '../secret.txt' }, /static\.fallback/],
  ]) {
    await assert.rejects(onCodec({ components: [], static: option }), { code: 'TYMBAL_INVALID_OPTION', message });
  }
  assert.throws(() => new FileResponse('a', { root: undefined }), /root must name a folder/);
});
