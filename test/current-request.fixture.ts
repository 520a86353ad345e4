import { setTimeout } from 'node:timers/promises';
import {
  currentRequest,
  ExceptionHandler,
  GetMapping,
  Offload,
  PostMapping,
  RequestBody,
  RestController,
  Service,
} from 'tymbal';

@Service()
export class Audit {
  readonly atStart = currentRequest();

  async who() {
    await setTimeout(Number(currentRequest().header('x-delay')));
    return currentRequest().id;
  }
}

@RestController()
export class Audited {
  constructor(private audit: Audit) {}

  @GetMapping('/loop') loop() {
    return this.audit.who();
  }
  @Offload() @GetMapping('/pool') pool() {
    return this.audit.who();
  }
  @PostMapping('/body') body(@RequestBody() _text: string) {
    return this.audit.who();
  }
  @GetMapping('/error') error() {
    throw new RangeError();
  }
  @ExceptionHandler(RangeError) handle() {
    return this.audit.who();
  }
}
