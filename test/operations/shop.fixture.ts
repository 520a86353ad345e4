import { setTimeout } from 'node:timers/promises';
import { trace } from '@opentelemetry/api';
import {
  Ctx,
  GetMapping,
  Offload,
  PostMapping,
  RequestBody,
  RestController,
  Service,
  type RequestContext,
} from 'tymbal';

const mark = (name) => trace.getTracer('shop').startSpan(name).end();

@Service()
export class Hasher {
  @Offload()
  async hash() {
    mark('hashing');
  }
}

@RestController()
export class Shop {
  constructor(private readonly hasher: Hasher) {}

  @PostMapping('/items/:id')
  async item(@RequestBody() body: object, @Ctx() ctx: RequestContext) {
    await setTimeout(1);
    mark('look-up');
    ctx.log.info('local line');
    return body;
  }

  @GetMapping('/method')
  method() {
    return this.hasher.hash();
  }

  @GetMapping('/broken')
  broken() {
    throw new RangeError('broken');
  }

  @GetMapping('/stream')
  async *stream() {
    yield 'a';
    await setTimeout(20);
    mark('late chunk');
    throw new Error('cut');
  }

  @GetMapping('/hang')
  hang(@Ctx() ctx: RequestContext) {
    ctx.log.info('hanging');
    return setTimeout(1000);
  }

  @Offload()
  @PostMapping('/work')
  async work(@RequestBody() body: object, @Ctx() ctx: RequestContext) {
    await setTimeout(body['wait']);
    mark('in thread');
    ctx.log.info('thread line');
    if (body['fail']) throw new TypeError('in thread');
    return body;
  }
}
