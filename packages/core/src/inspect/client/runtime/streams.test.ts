import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { eventsOf, valuesOf } from './streams.js';

const same = (value) => value;

/** The text's bytes, in pieces of these sizes and then the rest. */
function streamOf(text, sizes = []) {
  let rest = Buffer.from(text);
  return new ReadableStream({
    start(controller) {
      for (const size of sizes) {
        controller.enqueue(rest.subarray(0, size));
        rest = rest.subarray(size);
      }
      controller.enqueue(rest);
      controller.close();
    },
  });
}

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

const message = (data, id = '') => ({ event: 'message', id, data });

const samples = [
  ['data: a\ndata:b\ndata:  c\n\n', [message('a\nb\n c')]],
  ['data\n\ndata:\n\ndata: \n\ndata\ndata\n\ndata:', [message(''), message(''), message(''), message('\n')]],
  ['\uFEFFdata: \uFEFFé\u2028:😀\n\n', [message('\uFEFFé\u2028:😀')]],
  [': comment\n\nretry: 5\nData: a\ndata : b\n\n', []],
  ['event: lost\n\ndata: a\n\n', [message('a')]],
  ['event: tick\ndata: a\n\ndata: b\n\n', [{ event: 'tick', id: '', data: 'a' }, message('b')]],
  ['event: tick\nevent:\ndata: a\n\n', [message('a')]],
  ['id: 1\n\ndata: a\n\nid: 2\0\ndata: b\n\nid\ndata: c\n\n', [message('a', '1'), message('b', '1'), message('c')]],
  ['data: a\n\ndata: unfinished\n', [message('a')]],
];

it('events are read as the HTML standard says, with each line ending, whole and byte by byte', async () => {
  for (const [sample, expected] of samples) {
    for (const ending of ['\n', '\r\n', '\r']) {
      const text = sample.replaceAll('\n', ending);
      for (const sizes of [[], Array(Buffer.byteLength(text)).fill(1)]) {
        assert.deepEqual(await all(eventsOf(streamOf(text, sizes), same)), expected, JSON.stringify(text));
      }
    }
  }
});

it('mixed line endings in any pieces give what LF gives whole', async () => {
  const text = fc.array(fc.constantFrom('data: é', 'data', 'event:e', 'id:1', '\r', '\n', '\r\n'), { size: 'medium' });
  const holds = async (parts, sizes) => {
    const expected = await all(eventsOf(streamOf(parts.join('').replace(/\r\n?/g, '\n')), same));
    assert.deepEqual(await all(eventsOf(streamOf(parts.join(''), sizes), same)), expected);
  };
  await fc.assert(fc.asyncProperty(text, fc.array(fc.nat(4), { size: 'medium' }), holds), { seed: 7, numRuns: 300 });
});

it('an event that ends in CR comes at once, and leaving the loop cancels the body', async () => {
  let cancelled = false;
  const open = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from('data: a\r\r')),
    cancel: () => void (cancelled = true),
  });
  const events = eventsOf(open, same);
  assert.deepEqual((await events.next()).value, message('a'));
  await events.return(undefined);
  assert.equal(cancelled, true);
});

it('a line of JSON ends only at LF, or with the stream', async () => {
  const text = '{"a":\r1}\r\n\r\n"é"\n2';
  for (const sizes of [[], Array(20).fill(1)]) {
    assert.deepEqual(await all(valuesOf(streamOf(text, sizes), same)), [{ a: 1 }, 'é', 2]);
  }
});
