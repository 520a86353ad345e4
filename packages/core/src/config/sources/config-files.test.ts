import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import { load, says, valueIn } from '../config.fixture.js';

const [yaml, json, properties, dotenv] = ['application.yaml', 'application.json', 'application.properties', '.env'];

const samples = {
  [yaml]: '# shop\nshop:\n  name: Café\n',
  [json]: '{\n\t"shop":\n\t{ "name": "Café" } }\n',
  [properties]: '# shop\nshop.name = Ca\\\n  fé  \n',
  [dotenv]: '# shop\n\nexport SHOP_NAME=Café # ours\n',
};

for (const [file, text] of Object.entries(samples)) {
  test(`${file} as editors save it`, async () => {
    const utf16 = Buffer.from(`\uFEFF${text}`, 'utf16le');
    const endings = ['\r\n', '\r'].map((ending) => text.replaceAll('\n', ending));
    for (const content of [text, `\uFEFF${text}`, text.trimEnd(), ...endings, utf16, Buffer.from(utf16).swap16()]) {
      assert.equal(await valueIn(file, content, 'shop.name'), 'Café');
    }
    await assert.rejects(load({ [file]: Buffer.from(text, 'latin1') }), says(/:3 cannot be read.*legacy code page/));
    await assert.rejects(load({ [file]: Buffer.from(text, 'utf16le') }), says(/UTF-16 without/));
    await assert.rejects(load({ [file]: utf16.subarray(0, -1) }), says(/cut short/));
    assert.equal((await load({ [file]: '' })).config.has('shop'), false);
  });
}

test('a value wanted as text arrives as written', async () => {
  for (const text of [
    '0123',
    '1.10',
    'no',
    'True',
    '1e3',
    '0x1F',
    '2026-01-02',
    '12345678901234567890',
    '${OTHER:x}',
  ]) {
    assert.equal(await valueIn(yaml, `a: ${text}`, 'a'), text);
  }
  assert.equal(await valueIn(json, '{"a": 1.10}', 'a'), '1.10');
  assert.equal(await valueIn(json, '{"a": 12345678901234567890}', 'a', BigInt), 12345678901234567890n);
  assert.equal(await valueIn(yaml, 'a: no', 'a', Boolean), false);
  assert.deepEqual(await valueIn(yaml, 'a: [1, 1.10, true]', 'a', z.unknown()), [1, '1.10', true]);
});

test('anchors, merges and document marks in YAML', async () => {
  const text = '---\nbase: &base {x: 1, y: 2}\na:\n  y: 3\n  <<: *base\n---\n';
  assert.deepEqual(await valueIn(yaml, text, 'a', z.object({ x: z.int(), y: z.int() })), { x: 1, y: 3 });
});

test('quotes, # and backslashes', async () => {
  for (const [file, line, value] of [
    [dotenv, 'A="x#y" # note', 'x#y'],
    [dotenv, "A='C:\\new'", 'C:\\new'],
    [dotenv, 'A=C:\\new', 'C:\\new'],
    [dotenv, 'A="x\\ny\nz"\nB=1', 'x\ny\nz'],
    [dotenv, 'A=x=y\nOTHER=a#b', 'x=y'],
    [dotenv, 'A= # none', ''],
    [properties, 'a=\\"x\\"', '"x"'],
    [properties, 'a=x#y', 'x#y'],
    [properties, 'a=C:\\\\new', 'C:\\new'],
    [properties, 'a: \\u00e9\\ ', 'é '],
  ]) {
    assert.equal(await valueIn(file, line, 'a'), value);
  }
});

const refusals: [string, string, RegExp][] = [
  [yaml, 'a: hunter2\na: x', /:2 .*duplicate of the one on line 1/],
  [yaml, 'a.b: hunter2\na:\n  b: x', /:3 .*a\.b is a duplicate/],
  [yaml, 'a: x\n---\na: hunter2', /:3 .*one YAML document/],
  [yaml, 'a:\n\tb: hunter2', /:2 .*not tabs/],
  [yaml, 'a:\n\u00a0\u00a0b: hunter2', /:2 .*no-break space/],
  [yaml, 'a: "hunter2', /closing quote/],
  [yaml, 'a: "C:\\hunter2"', /backslash/],
  [yaml, 'a: !hunter2', /with ! needs quotes/],
  [yaml, 'a: *hunter2', /with \* needs quotes/],
  [yaml, 'a: &hunter2', /with & needs quotes/],
  [yaml, 'a: {{ hunter2 }}', /with \{ needs quotes/],
  [yaml, 'a: &x [*x]', /refers to itself/],
  [yaml, 'a: #hunter2', /with # needs quotes/],
  [yaml, 'a:\u00a0hunter2\nb: 1', /:1 .*no-break space/],
  [yaml, '```yaml\na: hunter2\n```', /code fence/],
  [json, '{"a": NaN}', /finite numbers/],
  [properties, 'a="hunter2"', /Quotes .* are part of the value/],
  [yaml, 'a=hunter2', /keys with values/],
  [yaml, 'a:\n  __proto__: {b: hunter2}', /__proto__/],
  [json, '{"a": "hunter2",\n"a": 1}', /:2 .*duplicate/],
  [json, '{\n"a": hunter2}', /:2 .*not valid JSON/],
  [json, '{"a": "hunter2",\n}', /no comma after/],
  [json, '{ // hunter2\n}', /no comments/],
  [json, '{"__proto__": {"a": "hunter2"}}', /__proto__/],
  [properties, 'a=hunter2\na=x', /:2 .*duplicate/],
  [properties, 'a=x\nhunter2', /:2 .*key=value/],
  [properties, 'a=hunter2\\d', /Write it twice/],
  [properties, 'a=C:\\temp', /Write it twice/],
  [properties, 'a=hunter2 # note', /line of its own/],
  [properties, 'a=x\n#---\nb=hunter2', /one document/],
  [dotenv, 'A=hunter2#1', /A at .*\.env:1\. A # would cut/],
  [dotenv, 'A="hunter2\nB=1', /not closed/],
  [dotenv, 'A="C:\\new"', /single quotes/],
  [dotenv, 'A=x\nA=hunter2', /:1 and A at .*:2\. It is set more than once/],
  [dotenv, 'A=x\nhunter2', /:2 .*NAME=value/],
];

test('what could be misread is refused, by place and cause, without the value', async () => {
  for (const [file, text, pattern] of refusals) await assert.rejects(valueIn(file, text, 'a'), says(pattern), text);
  await assert.rejects(valueIn(yaml, 'a:\n  b:hunter2', 'a.b'), says(/a colon and a space/));
  await assert.rejects(valueIn(yaml, 'a: ${B:1}', 'a', Number), says(/placeholder is not expanded/));
  await assert.rejects(valueIn(json, '{"a": 12345678901234567891}', 'a', Number), says(/too large/));
});
