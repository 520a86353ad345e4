import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import {
  CookieValue,
  Ctx,
  GetMapping,
  Interceptor,
  Offload,
  Params,
  PathVariable,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestParams,
  RequestPart,
  RequestStream,
  RestController,
  UploadedFile,
  type RequestContext,
} from 'tymbal';
import { z } from 'zod';

const Values = z.object({
  on: z.boolean().optional(),
  n: z.number().optional(),
  at: z.date().optional(),
  s: z.string().optional(),
  k: z.array(z.string()).optional(),
});
const Album = z.object({
  year: z.int(),
  cover: z.file().min(2).max(8).mime('image/png').optional(),
  photos: z.array(z.file()).max(2).default([]),
});

const show = async (file) => file && { name: file.name, type: file.type, text: await file.text() };

@Interceptor({ path: '/kept' })
export class KeepBytes {
  async before(ctx) {
    await ctx.rawBody();
  }
}

@RestController()
export class Bodies {
  @PostMapping('/values')
  values(@RequestParams(Values) values) {
    return values;
  }

  @GetMapping('/places/:p')
  places(@PathVariable() p: string, @RequestHeader('x-on') on: boolean, @CookieValue() n: number) {
    return { p, on, n };
  }

  @PostMapping('/json')
  json(@RequestBody(Values.extend({ big: z.bigint().optional() })) body) {
    return body;
  }

  @PostMapping('/any')
  any(@RequestBody(z.unknown()) body) {
    return { body, polluted: 'polluted' in {} };
  }

  @PostMapping('/none')
  none() {
    return 'ran';
  }

  @PostMapping('/csv', { consumes: 'text/csv', produces: 'text/csv' })
  csv(@RequestBody() body: string) {
    return body;
  }

  @PostMapping('/signed')
  async signed(@RequestBody(Values) body, @Ctx() ctx: RequestContext) {
    return { body, raw: (await ctx.rawBody()).toString('hex') };
  }

  @PostMapping('/one')
  async one(@RequestPart() file: UploadedFile, @RequestParam() count: number = 0) {
    return { ...(await show(file)), count };
  }

  @PostMapping('/many')
  many(@RequestPart() files: UploadedFile[]) {
    return Promise.all(files.map(show));
  }

  @PostMapping('/maybe', { bodyLimit: 500 })
  async maybe(
    @RequestPart('file', z.file().optional()) file: UploadedFile | undefined,
    @RequestParams() params: Params,
  ) {
    return { file: await show(file), params };
  }

  @PostMapping('/album')
  async album(@RequestBody(Album) { year, cover, photos }: z.infer<typeof Album>) {
    return { year, cover: await show(cover), photos: await Promise.all(photos.map(show)) };
  }

  @PostMapping('/album-params')
  albumParams(@RequestParams(Album) album) {
    return this.album(album);
  }

  @PostMapping('/save')
  async save(@RequestPart() file: UploadedFile, to: string) {
    await file.saveTo(to);
    return { isFile: file instanceof File, mode: statSync(file.path).mode & 0o777, temporary: basename(file.path) };
  }

  @PostMapping('/raw')
  raw(@RequestPart() _file: UploadedFile, @Ctx() ctx: RequestContext) {
    return ctx.rawBody().catch((error) => error.message);
  }

  @PostMapping('/kept')
  kept(@RequestPart() _file: UploadedFile, @Ctx() ctx: RequestContext) {
    return ctx.rawBody();
  }

  @PostMapping('/throw')
  fail(@RequestPart() _file: UploadedFile) {
    throw new Error('broken');
  }

  @Offload(false)
  @PostMapping('/late', { timeout: 100 })
  late(@RequestPart() _file: UploadedFile) {
    return new Promise(() => {});
  }

  @PostMapping('/hang')
  hang(@RequestPart() _file: UploadedFile, @Ctx() ctx: RequestContext) {
    ctx.log.info('hanging');
    return new Promise(() => {});
  }
}

@RestController('/stream')
export class Streams {
  held;
  errors = [];

  @PostMapping('/count')
  async count(@RequestStream() body: Readable) {
    let size = 0;
    try {
      for await (const chunk of body) size += chunk.length;
    } catch (error) {
      this.errors.push(error.status);
      throw error;
    }
    return { size };
  }

  @PostMapping('/hold', { bodyLimit: Infinity })
  async hold(@RequestStream() body: Readable) {
    body.read(0);
    await new Promise((release) => (this.held = { body, release }));
    return this.count(body);
  }

  @PostMapping('/ignore')
  ignore(@RequestStream() _body: Readable) {
    return 'ignored';
  }

  @PostMapping('/early')
  async early(@RequestStream() body: Readable) {
    await body[Symbol.asyncIterator]().next();
    return 'enough';
  }

  @PostMapping('/echo')
  echo(@RequestStream() body: Readable) {
    return body;
  }

  @PostMapping('/greet')
  async *greet(@RequestStream() body: Readable) {
    yield 'hello ';
    yield* body;
  }

  @PostMapping('/pipe', { bodyLimit: 10 })
  pipe(@RequestStream() body: Readable) {
    return body.pipe(new PassThrough());
  }

  @PostMapping('/raw')
  raw(@RequestStream() _body: Readable, @Ctx() ctx: RequestContext) {
    return ctx.rawBody().catch((error) => error.message);
  }
}
