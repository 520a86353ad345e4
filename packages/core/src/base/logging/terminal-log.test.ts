import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import { pino } from 'pino';
import { terminalLog } from './terminal-log.js';

function logged(...args) {
  let text = '';
  pino({}, terminalLog({ write: (line) => (text += line) })).info(...args);
  return text;
}

const hostile = 'a\nFORGED\r\x1b[2J\x9b\u202e';

test('a line has the time, level, message and fields', () => {
  assert.match(stripVTControlCharacters(logged({ id: 1 }, 'Sold')), /^\[[\d:.]{12}\] INFO: Sold \{"id":1\}\n$/);
});

test("users' text stays on its line, wherever it is", () => {
  const text = logged({ name: hostile, [hostile]: [{ deep: hostile }] }, hostile);
  assert.ok(text.includes(String.raw`a\nFORGED\r\u001b[2J\u009b\u202e`));
  assert.equal(text.split('\n').length, 2);
  for (const mark of ['\r', '\x1b[2J', '\x9b', '\u202e']) assert.ok(!text.includes(mark));
});

test("an error's frames have their own lines, and its message does not", () => {
  const text = logged({ err: new Error(hostile) }, 'Failed');
  assert.match(text, /^ +at .*terminal-log\.test/m);
  assert.doesNotMatch(text, /^\s*FORGED/m);
  assert.ok(!text.includes('\x1b[2J'));
});
