import { writeSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import {
  createApp,
  GetMapping,
  Offload,
  PostConstruct,
  PostMapping,
  PreDestroy,
  RequestBody,
  RestController,
  Service,
} from 'tymbal';

const { FAULT, FACTORY, DEADLINE, TRANSPORT } = process.env;
const say = (text) => writeSync(1, `${threadId === 0 ? 'main' : 'thread'}: ${text}\n`);

@Service()
class Database {
  open = false;

  @PostConstruct()
  async connect() {
    await setTimeout(10);
    this.open = true;
    say('database open');
    setInterval(() => {}, 1000); // As a forgotten timer would, this must not keep the process from ending.
  }

  @PreDestroy()
  async disconnect() {
    await setTimeout(10);
    this.open = false;
    say('database closed');
  }
}

@Service()
class Orders {
  constructor(private database: Database) {}

  @PostConstruct()
  load() {
    if (FAULT === 'start') throw new Error('no orders table');
  }

  async count(delay) {
    await setTimeout(delay);
    if (!this.database.open) throw new Error('The database closed under a request.');
    return 'counted';
  }

  @PreDestroy()
  async save() {
    say('orders saved');
    if (FAULT === 'destroy' && threadId === 0) await new Promise(() => {});
  }
}

@RestController()
class Shop {
  constructor(private orders: Orders) {}

  @GetMapping('/count') count(delay: number = 0) {
    if (delay > 0) say('counting');
    return this.orders.count(delay);
  }
  @Offload() @GetMapping('/pooled') pooled(delay: number) {
    say('counting');
    return this.orders.count(delay);
  }
  @Offload() @GetMapping('/spin') spin() {
    say('spinning');
    for (;;);
  }
  @PostMapping('/echo') echo(@RequestBody() text: string) {
    return text;
  }
}

await createApp({
  components: [Shop, Orders, Database],
  beanFactory: FACTORY,
  transport: TRANSPORT,
  pool: { size: 1 },
  limits: { shutdownTimeout: Number(DEADLINE ?? 15_000) },
}).listen();
