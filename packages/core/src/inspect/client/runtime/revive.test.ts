import assert from 'node:assert/strict';
import { it } from 'node:test';
import { revive } from './revive.js';

const date = { as: 'date' };
const bigint = { as: 'bigint' };
const EPOCH = '1970-01-01T00:00:00.000Z';

it('only the places that a shape names are revived, through references', () => {
  const named = { Node: { fields: { at: date, pair: { first: [{}, bigint] }, children: { items: { ref: 'Node' } } } } };
  const sent = { at: EPOCH, name: EPOCH, pair: ['1', '2'], children: [{ at: null }, { at: EPOCH }] };
  assert.deepEqual(revive(sent, { ref: 'Node' }, named), {
    at: new Date(0),
    name: EPOCH,
    pair: ['1', 2n],
    children: [{ at: null }, { at: new Date(0) }],
  });
});

it('every part of an intersection applies, and a key that objects inherit is a key like any other', () => {
  const shape = { all: [{ fields: { at: date } }, { fields: { at: {} }, others: bigint }] };
  assert.deepEqual(revive({ at: EPOCH, valueOf: '1' }, shape, {}), { at: new Date(0), valueOf: 1n });
});

it("a union's option is the one that knows all of the value's keys", () => {
  const short = { when: { type: 'object', required: ['id'], fields: { id: {} } } };
  const long = { fields: { id: bigint }, when: { type: 'object', required: ['id', 'n'], fields: { id: {}, n: {} } } };
  const shape = { items: { any: [short, long, { ...date, when: { type: 'string', as: 'date' } }] } };
  const sent = [{ id: '1' }, { id: '1', n: 0 }, EPOCH, 'soon'];
  assert.deepEqual(revive(sent, shape, {}), [{ id: '1' }, { id: 1n, n: 0 }, new Date(0), 'soon']);
});
