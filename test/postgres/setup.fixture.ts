// A program whose database the environment chooses.
import { isMainThread } from 'node:worker_threads';
import { createApp, GetMapping, Offload, RestController, Transactional } from 'tymbal';
import { Database, postgres } from 'tymbal/postgres';

@RestController()
export class Visits {
  constructor(readonly db: Database) {}

  @Offload(process.env.OFFLOAD === '1')
  @Transactional()
  @GetMapping('/')
  async visit() {
    await this.db.query('create table if not exists visits (id serial)');
    const { rows } = await this.db.query('insert into visits default values returning id');
    return { ...rows[0], isMainThread };
  }
}

await createApp({ extensions: [postgres()], pool: { size: 1 }, health: true }).listen();
