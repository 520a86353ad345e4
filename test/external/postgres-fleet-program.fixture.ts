// An instance with a memory cache on the event loop and on a thread, and with JOB an exclusive schedule.
import { setTimeout } from 'node:timers/promises';
import {
  Cacheable,
  CacheEvict,
  createApp,
  GetMapping,
  Offload,
  PostMapping,
  RestController,
  Scheduled,
  Service,
  Transactional,
  UnitOfWork,
} from 'tymbal';
import { Database, postgres } from 'tymbal/postgres';

const KEY = `'"\0\ud800é`.repeat(5000);

@Service()
class Reader {
  @Cacheable('rows') async read(_key) {
    return Math.random();
  }
}

@Service()
class Writer {
  @CacheEvict('rows') async write(_key) {}
}

@RestController()
class Routes {
  constructor(
    readonly reader: Reader,
    readonly writer: Writer,
    readonly db: Database,
  ) {}
  @GetMapping('/loop') read() {
    return this.reader.read(KEY);
  }
  @GetMapping('/other') other() {
    return this.reader.read('other');
  }
  @PostMapping('/loop') write() {
    return this.writer.write(KEY);
  }
  @PostMapping('/slow') @Transactional() async slow() {
    await this.writer.write(KEY);
    console.log('Evicted');
    await this.db.query('select pg_advisory_xact_lock(1)');
  }
  @PostMapping('/undone') @Transactional() async undone() {
    await this.writer.write(KEY);
    throw new Error('No');
  }
  @PostMapping('/dying') @Transactional() async dying() {
    UnitOfWork.current.onEnd(() => process.kill(process.pid, 'SIGKILL'));
    await this.writer.write(KEY);
  }
}

@RestController('/pool')
class Pooled {
  constructor(
    readonly reader: Reader,
    readonly writer: Writer,
  ) {}
  @Offload() @GetMapping('/') read() {
    return this.reader.read(KEY);
  }
  @Offload() @PostMapping('/') write() {
    return this.writer.write(KEY);
  }
}

@Service()
class Endless {
  @Scheduled({ fixedRate: 500, exclusive: true }) async run() {
    console.log('Running');
    await setTimeout(600_000);
  }
}

const components = process.env.JOB ? [Endless] : [Reader, Writer, Routes, Pooled];
await createApp({ components, extensions: [postgres()], pool: { size: 1 } }).listen();
