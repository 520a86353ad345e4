import { isMainThread } from 'node:worker_threads';
import { GetMapping, Interceptor, Offload, RestController } from 'tymbal';

@Interceptor()
export class Seen {
  around = async (_, proceed) => ({ seen: await proceed() });
}

@RestController()
export class Pooled {
  @Offload()
  @GetMapping()
  get() {
    return { isMainThread };
  }
}
