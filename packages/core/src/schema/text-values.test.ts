import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Malformed, toBigInt, toBoolean, toDate, toInteger, toNumber } from './text-values.js';

function rejectsAll(convert, texts) {
  for (const text of texts) assert.ok(convert(text) instanceof Malformed, text);
}

test('numbers are decimal, and keep their digits', () => {
  const texts = ['0042', '-1.5', '+3', '.5', '1e-7', '1e+21', '9007199254740992'];
  assert.deepEqual(texts.map(toNumber), [42, -1.5, 3, 0.5, 1e-7, 1e21, 2 ** 53]);
  rejectsAll(toNumber, ['', ' 1', '1\n', '0x10', '0b1', '1_0', '1,5', 'NaN', 'Infinity', '1e999', '12a', '-', '١']);
  rejectsAll(toNumber, ['9007199254740993', '-9007199254740993', '9007199254740993.0', '9007199254740993e0']);
  rejectsAll(toInteger, ['1.5', '9007199254740992']);
});

test('bigints and booleans', () => {
  assert.equal(toBigInt('-9007199254740993'), -9007199254740993n);
  rejectsAll(toBigInt, ['', ' ', '0x1', '1.0', '1n', '9'.repeat(5000)]);
  for (const text of ['true', 'TRUE', '1', 'On', 'yes']) assert.equal(toBoolean(text), true);
  for (const text of ['false', 'FALSE', '0', 'off', 'No']) assert.equal(toBoolean(text), false);
  rejectsAll(toBoolean, ['', '2', 'null', 'constructor']);
});

test('a date is the same instant in every time zone', () => {
  const offsets = new Set();
  for (const zone of ['UTC', 'America/Los_Angeles', 'Asia/Kathmandu', 'Pacific/Kiritimati']) {
    process.env.TZ = zone;
    offsets.add(new Date(2026, 0).getTimezoneOffset());
    for (const [text, instant] of Object.entries({
      '2026-03-04': '2026-03-04T00:00:00.000Z',
      '2026-03-08T02:30': '2026-03-08T02:30:00.000Z',
      '2026-03-04 10:30:15.5': '2026-03-04T10:30:15.500Z',
      '2026-03-04t10:30:15.123999z': '2026-03-04T10:30:15.123Z',
      '2026-01-01T00:15:00+05:45': '2025-12-31T18:30:00.000Z',
      '2024-02-29T23:00-0130': '2024-03-01T00:30:00.000Z',
      '0050-01-01': '0050-01-01T00:00:00.000Z',
    })) {
      assert.equal(toDate(text).toISOString(), instant);
    }
  }
  assert.equal(offsets.size, 4);
});

test('dates that are not ISO 8601, or do not exist, are refused', () => {
  rejectsAll(toDate, ['03/04/2026', '2026-02-30', '2026-02-29', '2026-13-01', '2026-01-00', '2026', '1700000000']);
  rejectsAll(toDate, ['2026-01-01T25:00', '2026-01-01T10:60', '2026-01-01T10:00+24:00']);
  assert.match(toDate('2026-01-01T10:00:00 02:00').message, /%2B/);
});
