import assert from 'node:assert/strict';
import { it } from 'node:test';
import { wrapMethod } from './wrap.js';

class Greeter {
  #word = 'Hello';
  greet(name) {
    return `${this.#word}, ${name}`;
  }
}

const tag = (annotation) => ({
  annotation,
  around: (call) => `${call.annotation}(${call.proceed([`${call.args[0]}!`])})`,
});

it('runs the layers from outside in, on this instance alone, and can be undone', () => {
  const greeter = new Greeter();
  const undo = wrapMethod(greeter, 'greet', 'Greeter.greet', [tag('outer'), tag('inner')]);
  assert.equal(greeter.greet('Ada'), 'outer(inner(Hello, Ada!!))');
  assert.equal(new Greeter().greet('Ada'), 'Hello, Ada');
  const undoSecond = wrapMethod(greeter, 'greet', 'Greeter.greet', [tag('second')]);
  undoSecond();
  assert.equal(greeter.greet('Ada'), 'outer(inner(Hello, Ada!!))');
  undo();
  assert.ok(!Object.hasOwn(greeter, 'greet'));
});

it('refuses an instance that cannot take the wrapper', () => {
  assert.throws(
    () => wrapMethod(Object.freeze(new Greeter()), 'greet', 'Greeter.greet', []),
    /Greeter.greet cannot be/,
  );
});
