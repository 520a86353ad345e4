import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { HttpError } from '../../base/errors/http-error.js';
import { ErrorCodec } from './error-codec.js';
import { wireFormat } from './wire-format.js';
import { CallExchange } from './call-exchange.js';

const { encodeCall, decodeCall, encodeReply, decodeReply } = wireFormat;
const RUNS = { seed: 8, numRuns: 300 };
const reply = { status: 0, headers: [] };
const HEAD =
  '{"route":"POST /a","method":"POST","path":"/a","query":"b=1","headers":{"host":"h"},"id":"i","ip":"::1",' +
  '"encrypted":false,"pathValues":[],"status":0,"wantsValue":false,"timeout":50}';
const message = (head, tail = '') =>
  Buffer.from(`tymbal/1 ${typeof head === 'string' ? head : JSON.stringify(head)}\n${tail}`);
const cross = (value) => decodeReply(encodeReply({ ...reply, value })).value;
const isRefusal = (error) => error instanceof HttpError && error.status === 502;

it('reads and writes format 1 as released', () => {
  const { call, timeout } = decodeCall(message(HEAD, 'one\ntwo'));
  assert.deepEqual([call.route, call.body.toString(), timeout], ['POST /a', 'one\ntwo', 50]);
  assert.deepEqual(encodeCall(call, 50), message(HEAD, 'one\ntwo'));
  assert.deepEqual(encodeCall({ ...call, headers: 'Host: h\r\n' }, 50), message(HEAD, 'one\ntwo'));
  const answer = message('{"status":0,"headers":[],"tail":"json"}', '{"é":1}');
  assert.deepEqual(encodeReply({ ...reply, json: '{"é":1}' }), answer);
  assert.equal(decodeReply(answer).json, '{"é":1}');
});

it('makes a target of the path and the query, where a sender gives none', () => {
  const { call } = decodeCall(message({ ...JSON.parse(HEAD), path: '/é ?#%2F\ud800' }));
  assert.equal(new CallExchange(call).target, '/%C3%A9%20%3F%23%2F%EF%BF%BD?b=1');
});

it('carries what crosses to the pool', () => {
  const kinds = { withBigInt: true, withMap: true, withSet: true, withTypedArray: true };
  const anything = fc.anything(kinds);
  fc.assert(
    fc.property(anything, (value) => assert.deepEqual(cross([value]), [value])),
    RUNS,
  );
  const cyclic = { when: new Date(5), pattern: /a/giu, bytes: new ArrayBuffer(2), odd: [-0, NaN, undefined] };
  cyclic.self = new Map([[cyclic.when, cyclic]]);
  assert.deepEqual(cross(cyclic), cyclic);
  assert.deepEqual(cross(new Uint8Array(0)), Buffer.alloc(0));
  const errors = new ErrorCodec([]);
  const error = errors.pack(new HttpError(409, 'No.', { cause: new TypeError('Why') }));
  assert.deepEqual(decodeReply(encodeReply({ ...reply, error })).error, error);
});

it('keeps `__proto__` a key', () => {
  const value = cross(JSON.parse('{"__proto__":{"admin":true}}'));
  assert.deepEqual([value.admin, Object.keys(value)], [undefined, ['__proto__']]);
  const { call } = decodeCall(message(HEAD.replace('{', '{"__proto__":{"trace":1},')));
  assert.equal(call.trace, undefined);
});

it('refuses each field that has the wrong shape', () => {
  const head = JSON.parse(HEAD);
  for (const field of [
    ...Object.keys(head),
    'sentTarget',
    'trace',
    'parts',
    'responseType',
    'attributes',
    'customValues',
  ]) {
    for (const wrong of [null, -1, [[]], { a: {} }]) {
      assert.throws(() => decodeCall(message({ ...head, [field]: wrong })), isRefusal, field);
    }
  }
  for (const field of ['status', 'headers', 'attributes', 'error', 'tail', 'refused']) {
    for (const wrong of [null, -1, [[]], { a: {} }]) {
      assert.throws(() => decodeReply(message({ ...reply, [field]: wrong })), isRefusal, field);
    }
  }
});

it('refuses garbage and bottomless values', () => {
  const garbage = fc.oneof(
    fc.uint8Array(),
    fc.json().map((json) => message(json)),
  );
  for (const decode of [decodeCall, decodeReply]) {
    fc.assert(
      fc.property(garbage, (bytes) => assert.throws(() => decode(bytes), isRefusal)),
      RUNS,
    );
  }
  const deep = `${'["Array",['.repeat(50_000)}${']]'.repeat(50_000)}`;
  assert.throws(() => decodeReply(message(`{"status":0,"headers":[],"value":${deep}}`)), isRefusal);
});
