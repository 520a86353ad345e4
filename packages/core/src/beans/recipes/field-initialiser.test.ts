import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hasInitialiser } from './field-initialiser.js';

const compiled = {
  'native fields': 'set = 1; unset;',
  assignments: 'constructor(other) { other.unset = 1, this.set = 1; }',
  "esbuild's helper": 'constructor() { __publicField(this, "set", 1); __publicField(this, "unset"); }',
  "SWC's helper": 'constructor() { _define_property(this, "set", 1); _define_property(this, "unset", void 0); }',
};

for (const [style, body] of Object.entries(compiled)) {
  test(`an initialiser is seen in ${style}, and in a parent`, () => {
    const type = new Function(`class Parent { ${body} } return class extends Parent {}`)();
    assert.deepEqual([hasInitialiser(type, 'set'), hasInitialiser(type, 'unset')], [true, false]);
  });
}
