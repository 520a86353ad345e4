import { isMainThread } from 'node:worker_threads';
import { createApp, Offload, PostMapping, RestController, Service, Transactional } from 'tymbal';
import { Database, Job, Jobs, postgres } from 'tymbal/postgres';

@Service()
export class Stuck {
  constructor(readonly db: Database) {}
  @Job('atomic') @Transactional() async atomic(id) {
    await this.db.query('insert into done values ($1)', [id]);
    process.send({ running: id });
    await new Promise(() => {});
  }
}

@Service()
export class Away {
  @Job('away', { attempts: 1 }) @Offload() @Transactional() async run() {}
}

@RestController()
export class Front {
  constructor(readonly jobs: Jobs) {}
  @Offload() @Transactional() @PostMapping('/') async add() {
    await this.jobs.of(Stuck).atomic(7);
    await this.jobs.of(Away).run();
    return { isMainThread };
  }
}

const app = await createApp({ components: [Stuck, Away, Front], logger: false, extensions: [postgres()] }).listen(0);
process.send({ port: app.port });
