import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import { form, json, refuses, single } from '../binding/binding.fixture.js';
import { Ctx, RequestBody } from '../binding/decorators.js';

const Named = z.object({ name: z.string() });

test('charsets and byte-order marks are decoded', async () => {
  const bind = await single(RequestBody(Named));
  const text = '{"name":"é€"}';
  const little = (value) => Buffer.from(value, 'utf16le');
  for (const [type, body] of [
    ['Application/JSON ; Charset="UTF-8"', text],
    ['application/vnd.api+json', `\uFEFF${text}`],
    ['application/json', little(`\uFEFF${text}`)],
    ['application/json; charset=utf-8', little(`\uFEFF${text}`).swap16()],
    ['application/json; charset=utf-16', little(text).swap16()],
    ['application/json; charset=utf-16le', little(text)],
    ['application/json; charset=windows-1252', Buffer.from('{"name":"\xe9\x80"}', 'latin1')],
    ['application/x-www-form-urlencoded; charset=iso-8859-15', 'name=%E9%A4'],
    ['application/x-www-form-urlencoded', '\uFEFFname=é%E2%82%AC'],
  ]) {
    assert.deepEqual(bind({ type, body }), { name: 'é€' }, type);
  }
  assert.deepEqual(bind(json({ name: '\uFFFD' })), { name: '\uFFFD' });
});

test('invalid bytes are refused, never replaced', async () => {
  const bind = await single(RequestBody(), String);
  for (const [charset, bytes] of [
    ['utf-8', [0x61, 0xe9]],
    ['utf-8', [0xff, 0xfe, 0x61]],
    ['us-ascii', [0xe9]],
    ['utf-16le', [0x00, 0xd8]],
    ['shift_jis', [0x81]],
  ]) {
    refuses(() => bind({ type: `text/plain; charset=${charset}`, body: bytes }), /not valid in its charset/);
  }
  refuses(() => bind({ type: 'text/plain; charset=klingon', body: 'a' }), /klingon/, 415);
});

test('a type that the schema or `consumes` cannot take is a 415', async () => {
  const bind = await single(RequestBody(Named));
  for (const type of ['text/plain', 'multipart/mixed; boundary=a', 'json', undefined]) {
    refuses(() => bind({ type, body: '{"name":"a"}' }), /It takes: application\/json/, 415);
  }
  const list = await single(RequestBody(z.array(z.int())));
  refuses(() => list(form('a=1')), /cannot take/, 415);

  const strict = await single(RequestBody(Named), Object, {
    consumes: ['Application/CSP-Report', 'application/*+json'],
  });
  for (const type of ['application/csp-report', 'application/ld+json']) {
    assert.deepEqual(strict({ type, body: '{"name":"a"}' }), { name: 'a' });
  }
  refuses(() => strict(form('name=a')), /csp-report/, 415);
  const bodiless = await single(Ctx(), Object, { consumes: ['text/*'] });
  refuses(() => bodiless(json({})), /text\/\*/, 415);
});

test('without a schema, the declared type and the media type decide', async () => {
  const [text, bytes, any, number] = await Promise.all(
    [String, Buffer, Object, Number].map((type) => single(RequestBody(), type)),
  );
  assert.equal(text(json('{"a":1}')), '{"a":1}');
  assert.deepEqual(bytes(json('{')), Buffer.from('{'));
  assert.deepEqual(any(json({ a: 1 })), { a: 1 });
  assert.deepEqual(any(form('a=1&b[]=2&__proto__=a&__proto__=b')), { a: '1', b: ['2'] });
  assert.equal(any({ type: 'text/csv', body: 'a' }), 'a');
  assert.deepEqual(any({ type: 'image/png', body: 'a' }), Buffer.from('a'));
  assert.deepEqual([number(json('5')), number({ type: 'text/plain', body: '5' })], [5, 5]);
  refuses(() => number(json('"5"')), /Expected a JSON number/);
  assert.deepEqual((await single(RequestBody(z.instanceof(Buffer))))(json('{')), Buffer.from('{'));
});

test('an empty body is absent, but an empty form is a form', async () => {
  const Options = z.object({ on: z.boolean().default(false) });
  const bind = await single(RequestBody(Options));
  for (const request of [{}, json('')]) refuses(() => bind(request), /^body: A body is required$/);
  assert.deepEqual(bind(form('')), { on: false });
  assert.deepEqual(bind(form('on=on')), { on: true });
  refuses(() => bind(json({ on: 'true' })), /^body:on /);
  assert.equal((await single(RequestBody(Options.optional())))(json('')), undefined);
});
