// An instance whose rows are in Redis at DATABASE, and whose cache is there too, by way of STORE.
import { setTimeout } from 'node:timers/promises';
import {
  Bean,
  Cacheable,
  CacheEvict,
  Configuration,
  createApp,
  GetMapping,
  Offload,
  PostMapping,
  RestController,
  Service,
} from 'tymbal';
import { keyvRedis } from './redis.fixture.js';

const database = await keyvRedis.createClient({ url: process.env.DATABASE }).connect();

@Configuration()
class Stores {
  @Bean('store') store() {
    return keyvRedis.createKeyv(process.env.STORE);
  }
}

@Service()
class Reader {
  @Cacheable('rows', { store: 'store', ttl: 600_000 }) async read() {
    const row = Number(await database.get('row'));
    await setTimeout(Math.random() * 15);
    return { row, call: Math.random() };
  }
}

@Service()
class Writer {
  @CacheEvict('rows') async write() {
    return database.incr('row');
  }
}

@RestController()
class Routes {
  constructor(
    readonly reader: Reader,
    readonly writer: Writer,
  ) {}
  @GetMapping('/loop') read() {
    return this.reader.read();
  }
  @PostMapping('/loop') write() {
    return this.writer.write();
  }
}

// Apart, so that a pool can have either bean without the other.
@RestController('/pool')
class PooledReads {
  constructor(readonly reader: Reader) {}
  @Offload() @GetMapping('/') read() {
    return this.reader.read();
  }
}

@RestController('/pool')
class PooledWrites {
  constructor(readonly writer: Writer) {}
  @Offload() @PostMapping('/') write() {
    return this.writer.write();
  }
}

const pooled = process.env.POOL === 'reads' ? PooledReads : PooledWrites;
await createApp({ components: [Stores, Reader, Writer, Routes, pooled], pool: { size: 2 } }).listen();
