import assert from 'node:assert/strict';
import { it } from 'node:test';
import { inspect } from 'node:util';
import { createApp, RateLimit, type StartupError } from 'tymbal';
import { Carts } from './controllers.fixture.js';

const code = 'TYMBAL_INVALID_OPTION';
const start = (options) => createApp({ components: [], logger: false, ...options }).start();

for (const [options, message] of [
  [{ cors: { origins: 'https://a.example' } }, /cors\.origins is not one of/],
  [{ cors: { credentials: true } }, /cors\.origin is undefined/],
  [{ cors: 'https://a.example' }, /an object of options/],
  [{ cors: { origin: '*', credentials: true } }, /with credentials/],
  [{ cors: { origin: ['null'], credentials: true } }, /with credentials/],
  [{ cors: { origin: /.*$/, credentials: true } }, /with credentials/],
  [{ cors: { origin: 'https://a.example', credentials: true, headers: ['*'] } }, /no wildcard/],
  [{ cors: { origin: /^https:\/\/a\.example/ } }, /ends in \$/],
  [{ cors: { origin: 'https://a.example/' } }, /no path/],
  [{ cors: { origin: 'https://a.example:443' } }, /default port/],
  [{ securityHeaders: { 'X-Frame-Option': 'DENY' } }, /x-frame-option is not one of/],
  [{ securityHeaders: { 'X-Frame-Options': 'a\r\nb' } }, /one line/],
  [{ cookieSecret: ['x'.repeat(32), 'short'] }, /at least 32/],
  [{ components: [Carts] }, /Carts\.cart.*cookieSecret/],
  [{ trustProxy: true }, /number of hops/],
  [{ trustProxy: -1 }, /number of hops/],
  [{ trustProxy: '0.0.0.0/0' }, /trustProxy/],
  [{ trustProxy: ['loopback', '10.0.0.0/33'] }, /10\.0\.0\.0\/33/],
  [{ accessLog: { header: [] } }, /accessLog\.header is not/],
  [{ rateLimit: true }, /an object of options/],
  [{ rateLimit: { limit: 5 } }, /both limit and window/],
  [{ rateLimit: { limit: 5, window: '1m' } }, /milliseconds/],
  [{ loadShedding: { maxLag: 0 } }, /maxLag/],
]) {
  it(`refuses ${inspect(options, { breakLength: Infinity })}`, () => assert.rejects(start(options), { code, message }));
}

it('lists all bad options at once', () =>
  assert.rejects(
    start({ trustProxy: true, cookieSecret: 'short', cors: {} }),
    (error: StartupError) => error.problems.length === 3,
  ));

it('refuses a bad @RateLimit', () => assert.throws(() => RateLimit({ limit: 0, window: 1 }), { code }));
