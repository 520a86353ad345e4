import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createAnnotation } from './create-annotation.js';

test('the method comes before the class, and the child before the parent', () => {
  const Role = createAnnotation<string>();
  const Open = createAnnotation();
  @Role('user')
  class Parent {
    @Role('admin') remove() {}
    @Open() list() {}
  }
  @Role('staff')
  class Child extends Parent {
    override remove() {}
  }
  assert.deepEqual(
    [Role.of(Parent, 'list'), Role.of(Child, 'list'), Role.of(Child, 'remove')],
    ['user', 'staff', 'admin'],
  );
  assert.deepEqual([Open.has(Child, 'list'), Open.has(Child, 'remove'), Open.has(Child)], [true, false, false]);
});

test('a place where it would have no effect is refused', () => {
  const Open = createAnnotation();
  assert.throws(() => Open()({}, 'field'), /field is neither/);
  assert.throws(() => (Open as Function)({}, 'method', {}), /parentheses/);
});
