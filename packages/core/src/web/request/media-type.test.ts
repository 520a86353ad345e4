import assert from 'node:assert/strict';
import { test } from 'node:test';
import { negotiate } from './accept.js';
import { parseMediaType } from './media-type.js';

test('case, spacing and quoting in a media type do not matter', () => {
  for (const text of [
    'Text/Plain;CHARSET=UTF-8',
    ' text/plain ; charset = "utf-8" ;',
    'text/plain;a="x;\\"";;charset=utf-8',
  ]) {
    const { type, charset } = parseMediaType(text);
    assert.deepEqual([type, charset], ['text/plain', 'utf-8']);
  }
  assert.equal(parseMediaType('a/b; Boundary="Ab\\"c"').parameters.get('boundary'), 'Ab"c');
  for (const text of ['', 'json', 'a/b, c/d', 'a/b; c="', 'a/b;charset=x;charset=y']) {
    assert.equal(parseMediaType(text), undefined, text);
  }
});

test('negotiation follows weights, then specificity, then the order of the offers', () => {
  const [json, csv] = ['application/json', 'text/csv'];
  for (const [accept, expected] of [
    [undefined, json],
    ['', json],
    ['TEXT/*', csv],
    ['*/*, text/csv', csv],
    ['text/csv, application/json', json],
    ['application/json;q=0.5, text/csv;q=0.6', csv],
    ['application/json;q=0, */*', csv],
    ['text/*, text/csv;q=0', undefined],
    ['application/json; charset=UTF-8', json],
    ['text/csv;header=present', undefined],
    ['text/html;a="x,text/csv,y"', undefined],
    ['text/html, *; q=.2, */*; q=.2', json],
    ['image/png', undefined],
  ]) {
    assert.equal(negotiate(accept, [json, csv]), expected, accept);
  }
});
