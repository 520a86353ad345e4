import { isMainThread } from 'node:worker_threads';
import {
  Cacheable,
  CacheEvict,
  CircuitBreaker,
  createApp,
  EventListener,
  EventPublisher,
  GetMapping,
  Offload,
  RestController,
  Retryable,
  Service,
  Transactional,
  TransactionManager,
} from 'tymbal';

class Placed {}
const seen = [];
let calls = 0;

@Service()
class Transactions extends TransactionManager {
  async begin(work) {
    seen.push('begin');
    const result = await work('tx');
    seen.push('commit');
    return result;
  }
}

@Service()
class Listener {
  @EventListener(Placed, { afterCommit: true }) placed() {
    seen.push('heard');
  }
}

@Service()
class Shop {
  constructor(
    readonly transactions: Transactions,
    readonly events: EventPublisher,
  ) {}
  @Transactional()
  @Retryable({ delay: 0 })
  @CircuitBreaker()
  async place() {
    if (seen.length === 1) throw new Error('Once');
    await this.events.publish(new Placed());
    return this.transactions.current;
  }
  @Cacheable('count') async count() {
    return ++calls;
  }
  @CacheEvict('count') async reset() {}
  @Offload() async heavy() {}
  @Offload() @Transactional({ propagation: 'requiresNew' }) async apart() {
    return isMainThread;
  }
}

@RestController()
class Routes {
  constructor(readonly shop: Shop) {}
  @Offload() @GetMapping('/place') async place() {
    return [await this.shop.place(), isMainThread, ...seen];
  }
  @Offload() @GetMapping('/count') count() {
    return this.shop.count();
  }
  @GetMapping('/reset') reset() {
    return this.shop.reset();
  }
  /** Calls the pool from work that outlives its transaction. */
  @GetMapping('/late') async late(fails: boolean) {
    let outcome;
    const leave = () =>
      this.shop.heavy().then(
        () => 'ran',
        ({ message }) => message,
      );
    await this.around(() => {
      outcome = new Promise(setImmediate).then(leave);
      if (fails) throw new Error('No');
    }).catch(() => {});
    return outcome;
  }
  @Transactional() async around(work) {
    work();
  }
  @Transactional() @GetMapping('/cross') async cross() {
    return [await this.shop.apart(), await this.shop.heavy().catch(({ message }) => message)];
  }
}

await createApp({
  components: [Transactions, Listener, Shop, Routes],
  pool: { size: 1 },
  metrics: true,
  beanFactory: process.env.FACTORY || undefined,
}).listen();
