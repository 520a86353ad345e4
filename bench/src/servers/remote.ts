import { connect, type NatsConnection } from '@nats-io/transport-node';
import { createApp, GetMapping, Offload, PostConstruct, RestController } from 'tymbal';
import { nats } from 'tymbal/nats';
import { BARE_SUBJECT, cpuMicroseconds, greet, serveCpuTime } from './remote-work.js';
import { host, port } from './shop.js';

@RestController()
export class GreetingController {
  @GetMapping('/loop')
  loop(name: string): object {
    return greet(name);
  }

  @Offload()
  @GetMapping('/pool')
  pool(name: string): object {
    return greet(name);
  }

  @Offload('nats')
  @GetMapping('/nats')
  nats(name: string): object {
    return greet(name);
  }

  @GetMapping('/cpu')
  cpu(): string {
    return String(cpuMicroseconds());
  }
}

@RestController()
export class BareController {
  #connection!: NatsConnection;

  /** Without `noAsyncTraces` the client captures a stack for each request, which would flatter the comparison. */
  @PostConstruct()
  async open(): Promise<void> {
    this.#connection = await connect({ servers: process.env.NATS_SERVERS!, noAsyncTraces: true });
  }

  @GetMapping('/bare')
  async bare(name: string): Promise<object> {
    return (await this.#connection.request(BARE_SUBJECT, JSON.stringify({ name }), { timeout: 30_000 })).json();
  }
}

const app = createApp({ extensions: [nats()], pool: { size: 2 } });
if (process.env.ROLE === 'worker') {
  await app.work();
  serveCpuTime();
} else await app.listen(port, host);
