import { isMainThread } from 'node:worker_threads';
import { Ctx, GetMapping, Offload, PostMapping, RequestStream, RestController } from 'tymbal';

let left = 0;

@RestController('/scanned')
export class Scanned {
  @GetMapping('/ip') ip(@Ctx() ctx) {
    return [ctx.ip, left];
  }
  @Offload() @GetMapping('/thread') thread() {
    return { isMainThread };
  }
  @PostMapping('/echo') echo(@RequestStream() body) {
    return body;
  }
  @GetMapping('/endless') async *endless() {
    try {
      for (;;) yield Buffer.alloc(16_384);
    } finally {
      left++;
    }
  }
}
