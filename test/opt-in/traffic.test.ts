import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { describe, it } from 'node:test';
import { until } from '../support/client.fixture.js';
import { transports } from '../support/serve.fixture.js';
import { Limited, Plain } from './controllers.fixture.js';
import { environment, starter } from './start.fixture.js';

const from = (address) => ({ 'x-forwarded-for': address });
const once = { limit: 1, window: 60_000 };

async function statuses(get, paths, headers = {}) {
  const seen = [];
  for (const path of paths) seen.push((await get(path, headers)).status);
  return seen;
}

for (const [name, serve] of Object.entries(transports)) {
  const start = starter(serve);

  describe(`on ${name}`, () => {
    it('believes only trusted proxies, from the right', async (t) => {
      for (const [trustProxy, forwarded, proto, ip, scheme] of [
        [undefined, '192.0.2.1', 'https', '127.0.0.1', 'http'],
        ['private', '192.0.2.1', 'https', '127.0.0.1', 'http'],
        [0, '192.0.2.1', 'https', '127.0.0.1', 'http'],
        [1, '192.0.2.9, 192.0.2.1', 'https, http', '192.0.2.1', 'http'],
        [2, '192.0.2.9, 192.0.2.1, 10.0.0.1', 'http, HTTPS, http', '192.0.2.1', 'https'],
        [5, '192.0.2.1:4711', 'https', '192.0.2.1', 'https'],
        ['loopback', '192.0.2.9, 10.0.0.1', 'ftp', '10.0.0.1', 'http'],
        [['127.0.0.1', '10.0.0.0/8'], '10.9.9.9, [2001:DB8:0::1]:80, ::ffff:a00:1', 'https', '2001:db8::1', 'https'],
        [['loopback', 'private'], '192.0.2.9, unknown, 10.0.0.1', '', '10.0.0.1', 'http'],
        [2, '192.0.2.9, 999.1.1.1', '', '127.0.0.1', 'http'],
        [2, '192.0.2.9,', '', '127.0.0.1', 'http'],
      ]) {
        const { get } = await start(t, { trustProxy });
        const { json } = await get('/who', { ...from(forwarded), 'x-forwarded-proto': proto });
        assert.deepEqual(json, { ip, scheme }, `${trustProxy}: ${forwarded}`);
      }
    });

    it('takes proxies from configuration', async (t) => {
      for (const env of [
        { SERVER_TRUST_PROXY: '2' },
        { SERVER_TRUST_PROXY: 'loopback, private' },
        { SERVER_TRUST_PROXY_0: 'loopback', SERVER_TRUST_PROXY_1: 'private' },
      ]) {
        const { get } = await start(t, environment(env));
        assert.equal((await get('/who', from('192.0.2.9, 192.0.2.1, 10.0.0.1'))).json.ip, '192.0.2.1');
      }
    });

    it('logs each request once, without its secrets', async (t) => {
      const accessLog = {
        headers: ['Authorization', 'Referer', 'Accept'],
        redact: ['iban'],
        skip: (ctx) => ctx.path === '/probe',
      };
      const { get, logs } = await start(t, { accessLog, trustProxy: 1 });
      await get('/probe');
      await get('/reset/hush/2?page=1&API_%4Bey=hush&IBAN=hush', {
        ...from('192.0.2.1'),
        'x-request-id': 'r1',
        authorization: 'Bearer hush',
        referer: 'https://app.example.com/?token=hush',
        accept: '*/*',
      });
      await get('/none');
      await until(() => logs.find((line) => line.status === 404));
      const lines = logs.filter((line) => line.msg === 'Request');
      const { level: _level, time: _time, pid: _pid, hostname: _hostname, duration, ...line } = lines[0];
      assert.equal(lines.length, 2);
      assert.ok(duration > 0);
      assert.deepEqual(line, {
        msg: 'Request',
        requestId: 'r1',
        method: 'GET',
        path: '/reset/[redacted]/2',
        route: '/reset/:token/:step',
        query: 'page=1&API_%4Bey=[redacted]&IBAN=[redacted]',
        status: 200,
        ip: '192.0.2.1',
        headers: { authorization: '[redacted]', referer: '[redacted]', accept: '*/*' },
      });
    });

    it('logs a client that leaves', async (t) => {
      const { port, logs } = await start(t, { accessLog: true });
      const socket = connect(port, '127.0.0.1');
      socket.write('GET /wait HTTP/1.1\r\nHost: a\r\n\r\n');
      await until(() => logs.some((line) => line.msg === 'waiting'));
      socket.resetAndDestroy();
      const { status, ip, clientLeft } = await until(() => logs.find((line) => line.msg === 'Request'));
      assert.deepEqual([status, ip, clientLeft], [499, '127.0.0.1', true]);
    });

    it('limits each client, and an IPv6 one by its /64', async (t) => {
      const { get } = await start(t, { rateLimit: { limit: 2, window: 60_000 }, trustProxy: 1, cors: true });
      const { headers } = await get('/who', from('2001:db8::1'));
      assert.equal(headers.ratelimit, '"default";r=1;t=60');
      assert.equal(headers['ratelimit-policy'], '"default";q=2;w=60');
      assert.equal((await get('/none', from('2001:db8:0:0:1::2'))).status, 404);
      const refused = await get('/who', from('2001:db8::ffff:0:0:3'));
      assert.equal(refused.json.status, 429);
      assert.ok(Number(refused.headers['retry-after']) > 0);
      assert.equal(refused.headers['access-control-allow-origin'], '*');
      assert.equal((await get('/probe', from('2001:db8::1'))).status, 200);
      assert.equal((await get('/who', from('2001:db8:0:1::1'))).status, 200);
    });

    it('takes a key and a skip', async (t) => {
      const rateLimit = { ...once, key: async (ctx) => ctx.header('x-key'), skip: (ctx) => ctx.path === '/own' };
      const { get } = await start(t, { rateLimit });
      assert.deepEqual(await statuses(get, ['/own', '/who', '/who'], { 'x-key': '127.0.0.1' }), [200, 200, 429]);
      assert.deepEqual(await statuses(get, ['/who', '/who']), [200, 429]);
    });

    it("holds a route's own limit, with or without the option", async (t) => {
      for (const rateLimit of [undefined, false, once]) {
        const { get } = await start(t, { components: [Plain, Limited], rateLimit });
        const paths = ['/login', '/login', '/free', '/free', '/who', '/who'];
        assert.deepEqual(await statuses(get, paths), [200, 429, 200, 200, 200, rateLimit ? 429 : 200]);
      }
    });

    it('follows its policy when the store fails', async (t) => {
      const full = await start(t, {
        rateLimit: { ...once, store: { hit: async () => ({ count: 2, resetIn: 4200 }) } },
      });
      assert.equal((await full.get('/who')).headers['retry-after'], '5');
      for (const hit of [() => assert.fail('down'), () => Promise.reject(new Error('down')), () => ({ count: '1' })]) {
        for (const [onStoreError, status] of [
          [undefined, 200],
          ['refuse', 503],
        ]) {
          const { get, logs } = await start(t, { rateLimit: { ...once, store: { hit }, onStoreError } });
          assert.deepEqual(await statuses(get, ['/who', '/who']), [status, status]);
          assert.equal(logs.filter((line) => line.msg === 'The rate limit store failed').length, 1);
        }
      }
      const silent = await start(t, { rateLimit: { ...once, store: { hit: () => new Promise(() => {}) } } });
      assert.equal((await silent.get('/who')).status, 200);
    });

    it('sheds load while the event loop lags, and recovers', async (t) => {
      const { get } = await start(t, { loadShedding: { maxLag: 20 } });
      assert.equal((await get('/who')).status, 200);
      const hog = setInterval(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100), 1);
      t.after(() => clearInterval(hog));
      await until(async () => (await get('/who')).headers['retry-after'] === '1');
      const [probe, other] = await Promise.all([get('/probe'), get('/who')]);
      assert.deepEqual([probe.status, other.status], [200, 503]);
      clearInterval(hog);
      await until(async () => (await get('/who')).status === 200);
    });
  });
}
