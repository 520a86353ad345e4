import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { it } from 'node:test';
import fc from 'fast-check';
import { splitParts } from './split-parts.js';

async function split(text, sizes) {
  const bytes = Buffer.from(text);
  const chunks = [];
  for (let at = 0, turn = 0; at < bytes.length;) chunks.push(bytes.subarray(at, (at += sizes[turn++ % sizes.length])));
  const parts = [];
  for await (const piece of splitParts(Readable.from(chunks), 'edge', 100)) {
    if (Buffer.isBuffer(piece)) parts[parts.length - 1] += piece.toString();
    else parts.push('');
  }
  return parts;
}

const head = 'Content-Disposition: form-data; name="a"\r\n\r\n';
const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 5 });
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((all) => all.join(''));

it('gives the same parts wherever the body is cut', async () => {
  const contents = fc.array(textOf('x', '\r', '\n', '\r\n', '-', '\r\n--', '\r\n--edg', '\r\n\r\n'), { maxLength: 4 });
  const property = fc.asyncProperty(
    contents,
    sizes,
    fc.constantFrom('', '\r\n', '\r\nbye'),
    async (parts, cuts, tail) => {
      const body = `${parts.map((part) => `--edge\r\n${head}${part}\r\n`).join('')}--edge--${tail}`;
      assert.deepEqual(await split(body, cuts), parts);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

it('ends with parts or a 400, whatever the order of boundaries and heads', async () => {
  const body = textOf('\r\n--edge', '\r\n--edge\r\n', '\r\n--edge--', '\r\n', '-', 'x', head);
  const property = fc.asyncProperty(body, sizes, async (text, cuts) => {
    await split(text, cuts).catch((error) => assert.equal(error.status, 400, error));
  });
  await fc.assert(property, { seed: 1, numRuns: 1500 });
});
