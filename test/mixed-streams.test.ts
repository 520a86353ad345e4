import assert from 'node:assert/strict';
import { after, it } from 'node:test';
import { type } from 'arktype';
import { GetMapping, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';
import { readBody } from '../packages/core/src/inspect/client/runtime/reply.js';

const Mixed = z.union([z.string(), z.object({ id: z.int() })]);
const values = ['123', { id: 1 }, '{"id":5}', 'a\nb', { id: 2 }];

@RestController()
class Streams {
  @GetMapping('/lines', { returns: Mixed })
  async *lines() {
    yield* values;
  }

  @GetMapping('/labelled', { returns: Mixed, produces: 'application/x-ndjson' })
  async *labelled() {
    yield* values;
  }

  @GetMapping('/events', { returns: Mixed, produces: 'text/event-stream' })
  async *events() {
    yield* values.map((data) => ({ data }));
  }

  @GetMapping('/open', { returns: z.unknown(), produces: 'text/event-stream' })
  async *open() {
    yield '{"id":5}';
  }

  @GetMapping('/csv', { returns: Mixed, produces: 'text/csv' })
  async *csv() {
    yield* ['a', 'b'];
  }

  @GetMapping('/text', { returns: type('string.trim') })
  async *text() {
    yield* ['a ', 'b'];
  }
}

const app = await createTestApp({ components: [Streams] });
after(() => app.close());

async function read(path, as) {
  const all = [];
  for await (const one of await readBody(await app.fetch(path), as, (value) => value)) all.push(one);
  return all;
}

it('sends a line of JSON for each string among other values', async () => {
  for (const path of ['/lines', '/labelled']) assert.deepEqual(await read(path, 'stream'), values);
});

it('sends strings as text where the schema or the media type says so', async () => {
  for (const path of ['/csv', '/text']) assert.equal(await (await app.fetch(path)).text(), 'ab');
});

it("lets the client tell an event's string from JSON", async () => {
  const dataOf = async (path) => (await read(path, 'events')).map(({ data }) => data);
  assert.deepEqual(await dataOf('/events'), values);
  assert.deepEqual(await dataOf('/open'), [{ id: 5 }]);
});
