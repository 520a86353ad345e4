import assert from 'node:assert/strict';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { pack, project } from './project.fixture.js';

const program = `
import { createApp, GetMapping, Offload, PathVariable, PostMapping, RequestBody, RestController, Service } from 'tymbal';
import { ServerBootstrap } from 'tymbal/http';
import { isMainThread } from 'node:worker_threads';
import { z } from 'zod';

const Draft = z.object({ title: z.string().min(1) });

@Service()
class Shelf {
  readonly books: { id: number; title: string }[] = [];
}

@RestController('/books')
class BookController {
  constructor(private readonly shelf: Shelf) {}

  @GetMapping('/:id')
  read(@PathVariable('id') id: number) {
    return this.shelf.books.find((book) => book.id === id);
  }

  @PostMapping('/', { status: 201 })
  add(@RequestBody(Draft) draft: z.infer<typeof Draft>) {
    return { id: this.shelf.books.push({ id: this.shelf.books.length + 1, ...draft }) };
  }

  @Offload()
  @GetMapping('/thread')
  thread() {
    return { isMainThread, injected: this.shelf instanceof Shelf };
  }
}

const app = await createApp({ logger: false }).listen(0);
async function send(path: string, body?: object) {
  const init = body && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(app.url + path, init);
  console.log(response.status, response.ok ? await response.text() : 'refused');
}
await send('/books', { title: 'Emma' });
await send('/books/1');
await send('/books', { title: '' });
await send('/books/thread');
console.log(typeof ServerBootstrap);
await app.close();
`;

/** The working tree as a fresh clone would have it: nothing installed, nothing built. */
async function freshCopy() {
  const copy = scratch();
  const listed = await copy.run('git', '-C', checkout, 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listed.split('\0')) {
    if (file !== '' && existsSync(join(checkout, file))) cpSync(join(checkout, file), copy.path(file));
  }
  return copy;
}

async function installAndRun(source: string) {
  const shop = project(program);
  await shop.npm('install', source);
  await shop.compile();
  assert.deepEqual((await shop.node('out/main.js')).split('\n'), [
    '201 {"id":1}',
    '200 {"id":1,"title":"Emma"}',
    '400 refused',
    '200 {"isMainThread":false,"injected":true}',
    'function',
  ]);
}

test('the starter from `npm pack` type-checks and serves', async () => {
  await installAndRun(await pack((await freshCopy()).root));
});

test('the starter from a git URL type-checks and serves', async () => {
  const { root, run } = await freshCopy();
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await run('git', 'init', '--quiet');
  await run('git', 'add', '--all');
  await run('git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '--message=Snapshot');
  await installAndRun(`git+file://${root}`);
});
