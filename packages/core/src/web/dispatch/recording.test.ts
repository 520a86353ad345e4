import assert from 'node:assert/strict';
import { it } from 'node:test';
import { replayable } from './recording.js';

class User {}

it('keeps no instance for after hooks to meet as plain data', () => {
  const hooked = { interceptors: [undefined, { after() {} }] };
  const data = { rows: [{ at: new Date(), note: null }] };
  assert.equal(replayable(hooked, data), data);
  assert.throws(() => replayable(hooked, { rows: [new User()] }), /an instance of User/);
  assert.ok(replayable({ interceptors: [{ around() {} }] }, new User()) instanceof User);
});
