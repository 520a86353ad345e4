import assert from 'node:assert/strict';
import { it } from 'node:test';
import { declaredField, ownParameterTypes } from './declared-types.js';
import { signatureOf } from './signature.js';

const Marked = (..._args: unknown[]): void => {};

@Marked
class Shop {
  @Marked size: number = 1;
  constructor(_name: string) {}
  @Marked find(_id: number, { length: _length }: string, _since: Date = new Date(), ..._tags: string[]): string {
    return '';
  }
  @Marked promised(): Promise<void> {
    return Promise.resolve();
  }
  @Marked later(): Promise<void> | void {}
  async bare(_id: number, _page = 1) {}
  async *items() {}
}

class Branch extends Shop {
  override promised() {
    return super.promised();
  }
}

it('gives the names, types and optionality of parameters, and the result', () => {
  assert.deepEqual(signatureOf(Shop, 'find'), {
    parameters: [
      { name: '_id', type: Number, optional: false },
      { name: undefined, type: String, optional: false },
      { name: '_since', type: Date, optional: true },
      { name: '_tags', type: String, optional: true },
    ],
    returns: String,
    isAsync: false,
    hasTypes: true,
  });
});

it('gives what the source shows of a method that has no types', () => {
  assert.deepEqual(signatureOf(Shop, 'bare'), {
    parameters: [
      { name: '_id', type: undefined, optional: false },
      { name: '_page', type: undefined, optional: true },
    ],
    returns: undefined,
    isAsync: true,
    hasTypes: false,
  });
  assert.deepEqual(signatureOf(Shop, 'missing').parameters, []);
});

it('takes a declared promise as async, but neither a generator nor a union', () => {
  assert.equal(signatureOf(Shop, 'promised').isAsync, true);
  assert.equal(signatureOf(Shop, 'items').isAsync, false);
  assert.equal(signatureOf(Shop, 'later').isAsync, false);
});

it('inherits types, unless an override declares its own', () => {
  class Silent extends Shop {
    @Marked override find() {
      return '';
    }
  }
  assert.equal(signatureOf(Branch, 'promised').returns, Promise);
  assert.equal(signatureOf(Silent, 'find').returns, undefined);
  assert.deepEqual(signatureOf(Silent, 'find').parameters, []);
  assert.deepEqual(declaredField(Branch.prototype, 'size'), { type: Number });
  assert.deepEqual(ownParameterTypes(Shop), [String]);
  assert.equal(ownParameterTypes(Branch), undefined);
});

it('reads no source for a question about types', (t) => {
  const read = t.mock.method(Function.prototype, 'toString');
  assert.equal(signatureOf(Shop, 'find').parameters[2].type, Date);
  assert.equal(read.mock.callCount(), 0);
});
