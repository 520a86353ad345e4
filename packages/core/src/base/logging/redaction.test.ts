import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Redaction } from './redaction.js';

const redaction = new Redaction();

it('finds a secret however its name is written', () => {
  for (const query of [
    'access_token=hush',
    'X-Amz-Signature=hush',
    'user[PassWord]=hush',
    '%74oken=hush',
    '%252574oken=hush',
    '%zz%74oken=hush',
    'to+ken=hush',
    '%EF%BD%94oken=hush',
    'code[0]=hush',
    'a=1;token=hush',
    'token%3Dhush',
    'next=%2Fa%3Ftoken%3Dhush',
    'q=%7B%22secret%22%3A%22hush%22%7D',
    'url=https://me:hush@example.com',
  ]) {
    assert.doesNotMatch(redaction.query(query), /hush/, query);
  }
});

it('leaves the rest as it was sent', () => {
  const query = 'author=a%20b&keyword=token&postcode=1&flag&&next=/a?b=c';
  assert.equal(redaction.query(query), query);
});

it('hides path variables', () => {
  assert.equal(redaction.path({ path: '/a/hush/b', route: { path: '/a/{reset-token}/:id' } }), '/a/[redacted]/b');
  assert.equal(redaction.path({ path: '/a/hu/sh', route: { path: '/a/*secret' } }), '/a/[redacted]');
});
