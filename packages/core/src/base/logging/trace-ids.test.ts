import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pino } from 'pino';
import { safeLogger } from './safe-logger.js';

test("a line has a trace's ids once: the mixin's, or else the bound ones", () => {
  const lines = [];
  let mixed = {};
  const options = { base: null, timestamp: false, mixin: () => ({ ...mixed }) };
  const root = safeLogger(pino(options, { write: (line) => lines.push(line.trim()) }));
  const request = root.child({ requestId: 'r' });
  request.setBindings({ trace_id: 'bound', span_id: 'outer', user: 'ann' });
  request.setBindings({ role: 'admin' });
  request.info({});
  root.info({});
  mixed = { trace_id: 'mixed', span_id: 'inner' };
  request.child({}).info({});
  assert.deepEqual(lines, [
    '{"level":30,"requestId":"r","user":"ann","role":"admin","trace_id":"bound","span_id":"outer"}',
    '{"level":30}',
    '{"level":30,"requestId":"r","user":"ann","role":"admin","trace_id":"mixed","span_id":"inner"}',
  ]);
});
