import { threadId } from 'node:worker_threads';
import { GetMapping, Offload, RestController } from 'tymbal';

@RestController()
export class Work {
  @Offload()
  @GetMapping()
  work() {
    return { onThread: threadId > 0 };
  }
}
