import { createApp, GetMapping, Offload, RestController } from 'tymbal';
import { crunch } from './crunch.js';
import { host, port } from './shop.js';

@RestController()
export class WorkController {
  @GetMapping('/light')
  light(): object {
    return { ok: true };
  }

  @GetMapping('/loop')
  loop(steps: number): object {
    return { result: crunch(steps) };
  }

  @Offload()
  @GetMapping('/pool')
  pool(steps: number): object {
    return { result: crunch(steps) };
  }
}

await createApp({ pool: { size: 2 } }).listen(port, host);
