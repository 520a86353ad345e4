import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { type } from 'arktype';
import type { Readable } from 'node:stream';
import {
  ControllerAdvice,
  CookieValue,
  createApp,
  DeleteMapping,
  EventStream,
  ExceptionHandler,
  GetMapping,
  HttpError,
  Offload,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestParams,
  RequestPart,
  RequestStream,
  ResponseEntity,
  RestController,
} from 'tymbal';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';

const Price = z.codec(z.string().regex(/^\d{1,4}\.\d\d$/), z.int(), {
  decode: (text) => Math.round(Number(text) * 100),
  encode: (cents) => (cents / 100).toFixed(2),
});
const Book = z
  .object({
    id: z.bigint(),
    title: z.string().describe('Ends a comment */ process.exit(1); /*\n@ts-expect-error'),
    added: z.date(),
    printed: z.iso.datetime().optional(),
    price: Price,
    shelf: z.string().default('new'),
    tags: z.set(z.string()),
  })
  .meta({ id: 'Book' });
const Tree = z
  .object({
    at: z.date(),
    get children() {
      return z.array(Tree);
    },
  })
  .meta({ id: 'Tree' });
const Change = z
  .discriminatedUnion('kind', [
    z.object({ kind: z.literal('moved'), to: z.date() }),
    z.object({ kind: z.literal('named'), to: z.string() }),
  ])
  .meta({ id: 'Date' });
const Filter = z.object({ min: z.int().optional(), name: z.string() });
const emma = { id: 1n, title: 'Emma', added: new Date(0), price: 1999, tags: new Set(['old']), secret: 'x' };

class SoldOut extends Error {}

@ControllerAdvice()
class Advice {
  @ExceptionHandler(SoldOut, { status: 409, returns: z.object({ until: z.date() }) })
  soldOut() {
    return { until: new Date(0), secret: 'x' };
  }
}

@RestController('/books', { responses: { 404: z.object({ missing: z.bigint() }) }, tags: ['Books'] })
class BookController {
  @GetMapping('/:id', { returns: Book, etag: true, summary: 'Finds one', operationId: 'findBook' })
  find(id: bigint) {
    if (id === 9n) throw new SoldOut();
    if (id === 8n) throw new HttpError(404, 'Gone for good');
    return id === 1n ? emma : new ResponseEntity(404, { missing: id, secret: 'x' });
  }
  @PostMapping('', { status: 201, returns: Book })
  add(@RequestBody(Book) book) {
    return book;
  }
  @DeleteMapping('/:id', { status: 204, deprecated: true })
  remove(@PathVariable('id', z.bigint()) _id) {}
  @GetMapping('/:id/subtitle', { returns: z.string().nullable() })
  subtitle(id: bigint) {
    return id % 2n === 0n ? null : '12';
  }
  @GetMapping('/:id/blurb')
  async blurb(@PathVariable('id', z.bigint()) _id): Promise<string> {
    return 'Witty';
  }
  @GetMapping('/secret', { hidden: true })
  secret() {}
}

@RestController('/echo')
class EchoController {
  @GetMapping('/values/:ids/*rest')
  values(
    @PathVariable('ids', z.array(z.int()).min(1)) ids,
    @PathVariable('rest', z.string()) rest,
    @RequestParam('filter', Filter) filter,
    @RequestParam('rows', z.array(z.object({ n: z.int() })).default([])) rows,
    @RequestParam('tag', z.array(z.string()).default([])) tags,
    @RequestParam('since', z.date().optional()) since,
    @RequestHeader('x-flags', z.array(z.boolean()).min(1).optional()) flags,
    @CookieValue('size', z.int().optional()) size,
  ) {
    return { ids, rest, filter, rows, tags, since, flags, size };
  }
  @GetMapping('/params') params(@RequestParams(z.object({ page: z.int().default(1), filter: Filter.optional() })) all) {
    return all;
  }
  @Offload() @PostMapping('/tree', { returns: Tree }) tree(@RequestBody(Tree) tree) {
    return tree;
  }
  @PostMapping('/changes', { returns: z.array(Change) }) changes(@RequestBody(z.array(Change)) changes) {
    return changes;
  }
  @PutMapping('/json', { returns: z.object({ value: z.json() }) }) json(
    @RequestBody(z.object({ value: z.json() })) body,
  ) {
    return body;
  }
  @PostMapping('/text') text(@RequestBody() text: string): string {
    return text;
  }
  @PostMapping('/form', { consumes: 'application/x-www-form-urlencoded' })
  form(@RequestBody(z.object({ on: z.boolean(), filter: Filter })) body) {
    return body;
  }
  @PostMapping('/nested', { consumes: 'application/x-www-form-urlencoded' })
  nested(@RequestBody(z.object({ rows: z.array(Filter), group: z.object({ rows: z.array(Filter) }) })) body) {
    return body;
  }
  @GetMapping('/nested') search(@RequestParam('where', z.object({ any: z.array(Filter) })) where) {
    return where;
  }
  @PostMapping('/upload', { returns: z.object({ sizes: z.array(z.int()), note: z.string() }) })
  upload(@RequestPart('files', z.array(z.file()).min(1)) files, @RequestParam('note', z.string()) note) {
    return { sizes: files.map(({ size }) => size), note };
  }
  @PostMapping('/album') album(
    @RequestBody(z.object({ rows: z.array(z.object({ photo: z.file(), n: z.int() })).min(1) })) { rows },
  ) {
    return rows.map(({ photo, n }) => [photo.size, n]);
  }
  @PostMapping('/bytes') bytes(@RequestBody() bytes: Buffer): Buffer {
    return bytes;
  }
  @PostMapping('/count', { returns: z.int() }) async count(@RequestStream() body: Readable) {
    return Buffer.concat(await body.toArray()).length;
  }
  @PostMapping('/valibot', { returns: toStandardJsonSchema(v.object({ at: v.date() })) })
  valibot(@RequestBody(toStandardJsonSchema(v.object({ at: v.date(), n: v.optional(v.number()) }))) body) {
    return body;
  }
  @PostMapping('/ark', { returns: type({ id: 'bigint' }) }) ark(
    @RequestBody(type({ id: 'bigint', 'n?': 'number' })) body,
  ) {
    return body;
  }
  @GetMapping('/odd', { returns: z.object({ valueOf: z.date() }) }) odd() {
    return { valueOf: new Date(0) };
  }
  @GetMapping('/mini', { returns: mini.object({ ok: mini.boolean() }) }) mini() {
    return { ok: true };
  }
  @GetMapping('/it\'s "$&"') 'x"); process.exit(1); ("'(
    @RequestParam('a"b', z.enum(['"; throw 1; "', '\u2028']).optional()) value,
  ) {
    return { value };
  }
}

@RestController('/feed')
class FeedController {
  @GetMapping('/lines', { returns: Tree }) async *lines(@RequestParam('n', z.int().min(0).max(3)) n) {
    for (let i = 0; i < n; i++) yield { at: new Date(i), children: [] };
  }
  @GetMapping('/events', { returns: Change }) events(): EventStream {
    return new EventStream(
      (async function* () {
        yield { event: 'change', id: '7', data: { kind: 'moved', to: new Date(0) } };
      })(),
    );
  }
  @GetMapping('/words', { returns: z.string() }) async *words() {
    yield 'a ';
    yield 'é';
  }
}

@RestController('/report')
class ReportController {
  @GetMapping('', { version: 1, returns: z.object({ total: z.string() }) }) old() {
    return { total: '3' };
  }
  @Offload() @GetMapping('', { version: [2, 3], returns: z.object({ total: z.int() }) }) current() {
    return { total: 3 };
  }
  @Offload() @GetMapping('', { version: [2, 3], produces: 'text/csv' }) csv(): string {
    return 'total\n3';
  }
  @PostMapping('', { consumes: 'application/json' }) fromJson(@RequestBody(z.object({ total: z.int() })) body) {
    return body;
  }
  @PostMapping('', { consumes: 'text/csv' }) fromCsv(@RequestBody() text: string) {
    return { size: text.length };
  }
}

await createApp({
  components: [Advice, BookController, EchoController, FeedController, ReportController],
  versioning: { header: 'API-Version', default: 1 },
  openapi: { servers: ['/'] },
  pool: { size: 1 },
  cors: true,
}).listen();
