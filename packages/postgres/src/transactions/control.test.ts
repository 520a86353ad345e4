import assert from 'node:assert/strict';
import { it } from 'node:test';
import { controlOf } from './control.js';

it('reads the statements that libraries control a transaction with', () => {
  const plain = { kind: 'begin', isolation: undefined, isReadOnly: false };
  const cases = [
    ['BEGIN', plain],
    ['/* trace */ -- note\n begin work;', plain],
    ['start transaction read write', plain],
    [
      'START TRANSACTION ISOLATION LEVEL Repeatable  Read, READ ONLY',
      { kind: 'begin', isolation: 'repeatable read', isReadOnly: true },
    ],
    ['commit ;', { kind: 'commit' }],
    ['END TRANSACTION', { kind: 'commit' }],
    ['abort', { kind: 'rollback' }],
    ['SAVEPOINT Sp1', { kind: 'savepoint', name: 'sp1' }],
    ['release savepoint "Sp 1"', { kind: 'release', name: 'Sp 1' }],
    ['ROLLBACK TO sp1', { kind: 'rollback to', name: 'sp1' }],
    ["select 'commit'", undefined],
    ['do $$ begin perform 1; end $$', undefined],
    ['', undefined],
  ];
  for (const [text, expected] of cases) assert.deepEqual(controlOf(text), expected, text);
});

it('refuses what it cannot follow', () => {
  for (const text of ['commit and chain', 'begin; select 1', "commit prepared 'x'", 'commit -- done']) {
    assert.throws(() => controlOf(text), /must each be sent alone/, text);
  }
});
