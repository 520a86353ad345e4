import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { it } from 'node:test';
import { z } from 'zod';
import { EventStream, ExceptionHandler, FileResponse, GetMapping, RestController } from '../../index.js';
import { described } from './described.fixture.js';

const self = new URL(import.meta.url);
class Download extends FileResponse {}

async function* ticks() {
  yield 'tick';
}

@RestController()
class Routes {
  @GetMapping('/plain') plain() {
    return {};
  }
  @GetMapping('/comment') comment() {
    // Not a new FileResponse(path).
    return {};
  }
  @GetMapping('/string') string() {
    return { hint: 'new EventStream(source)' };
  }
  @GetMapping('/events') events(): EventStream {
    return new EventStream(ticks());
  }
  @GetMapping('/events/later', { produces: 'text/event-stream' }) async laterEvents() {
    return new EventStream(ticks());
  }
  @GetMapping('/file') file(): FileResponse {
    return new FileResponse(self);
  }
  @GetMapping('/file/subclass') download(): Download {
    return new Download(self);
  }
  @GetMapping('/file/later', { returns: z.instanceof(FileResponse) }) async laterFile() {
    return new FileResponse(self);
  }
  @GetMapping('/lines', { returns: z.int() }) async *lines() {
    yield 1;
  }
  @GetMapping('/undeclared/events') undeclaredEvents() {
    return new EventStream(ticks());
  }
  @GetMapping('/undeclared/file') async undeclaredFile() {
    return new FileResponse(self);
  }
  @GetMapping('/hidden', { hidden: true }) hidden() {
    return new FileResponse(self);
  }
}

const declared = {
  '/events': 'text/event-stream',
  '/events/later': 'text/event-stream',
  '/file': '*/*',
  '/file/subclass': '*/*',
  '/file/later': '*/*',
  '/lines': 'application/x-ndjson',
};

it("a method's text does not change its documented result", async (t) => {
  const { paths } = await described(t, Routes);
  for (const path of ['/comment', '/string'])
    assert.deepEqual(paths[path].get.responses, paths['/plain'].get.responses);
});

it('events, files and streams are known from declarations', async (t) => {
  const { app, paths, warnings } = await described(t, Routes);
  for (const [path, type] of Object.entries(declared)) {
    assert.deepEqual(Object.keys(paths[path].get.responses[200].content), [type], path);
    const response = await app.fetch(path);
    const text = await response.text();
    if (type === '*/*') assert.equal(text, readFileSync(self, 'utf8'));
    else assert.equal(response.headers.get('content-type').split(';')[0], type);
  }
  assert.deepEqual(warnings, []);
});

it("a file from an exception handler, or from an extension's route, is not reported", async (t) => {
  @RestController()
  class Failing {
    @GetMapping('/fails') fails() {
      throw new RangeError();
    }
    @ExceptionHandler(RangeError, { status: 400 }) page() {
      return new FileResponse(self);
    }
  }
  const route = { method: 'GET', path: '/added', handle: () => new FileResponse(self) };
  const extensions = [{ name: 'files', start: (context) => context.addRoute(route) }];
  const { app, warnings } = await described(t, Failing, { extensions });
  for (const path of ['/fails', '/added'])
    assert.equal(await (await app.fetch(path)).text(), readFileSync(self, 'utf8'));
  assert.deepEqual(warnings, []);
});

it('a documented route that answers with what it does not declare is served, and reported once', async (t) => {
  const { app, warnings } = await described(t, Routes);
  for (const path of ['/undeclared/events', '/undeclared/events', '/undeclared/file', '/hidden']) {
    const response = await app.fetch(path);
    await response.text();
    assert.equal(response.status, 200);
  }
  assert.equal(warnings.length, 2);
  assert.match(warnings[0], /^GET \/undeclared\/events does not declare its EventStream.*Write `: EventStream`/);
  assert.match(warnings[1], /^GET \/undeclared\/file does not declare its FileResponse.*Write `: FileResponse`/);
});
