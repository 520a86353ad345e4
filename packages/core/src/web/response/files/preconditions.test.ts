import assert from 'node:assert/strict';
import { it } from 'node:test';
import { failedPrecondition, rangeApplies } from './preconditions.js';

const asking = (headers) => ({ header: (name) => headers[name] });
const statusFor = (headers, etag = '"v1"') => failedPrecondition(asking(headers), { etag, lastModified: '' });

it('takes a tag to which a proxy has added its coding for the same version', () => {
  for (const held of ['"v1-gzip"', 'W/"v1-br"', '"v1-zstd"', '"v1-deflate"', '"v1--gzip"', '"v0", "v1-gzip"']) {
    assert.equal(statusFor({ 'if-none-match': held }), 304, held);
    assert.equal(statusFor({ 'if-none-match': held }, 'W/"v1"'), 304, held);
  }
  for (const held of ['"v2-gzip"', '"v1-other"', '"v1gzip"', '"v11-gzip"', '"v1-gzip2"']) {
    assert.equal(statusFor({ 'if-none-match': held }), undefined, held);
  }
});

it("keeps a suffix that is part of the application's own tag", () => {
  assert.equal(statusFor({ 'if-none-match': '"v1-br"' }, '"v1-br"'), 304);
  assert.equal(statusFor({ 'if-none-match': '"v1"' }, '"v1-br"'), undefined);
  assert.equal(statusFor({ 'if-none-match': '"v1-gzip"' }, '"v1-br"'), undefined);
});

it('never takes a compressed copy for the same bytes', () => {
  assert.equal(statusFor({ 'if-match': '"v1-gzip"' }), 412);
  assert.equal(rangeApplies(asking({ 'if-range': '"v1-gzip"' }), { etag: '"v1"', lastModified: '' }), false);
});
