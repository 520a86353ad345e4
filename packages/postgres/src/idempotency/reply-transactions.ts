import { Service, Transactional } from '#core';
import { Database } from '../transactions/database.js';
import type { Declared } from './route-check.js';

type Work = () => Promise<void>;

/** Opens a request's transaction with the isolation that its method declares, so that the method can join it. */
@Service({ name: 'postgresReplyTransactions', scope: 'singleton' })
export class ReplyTransactions {
  run(isolation: Declared['isolation'], work: Work): Promise<void> {
    return this[isolation ?? 'usual'](work);
  }

  @Transactional({ manager: Database })
  async usual(work: Work): Promise<void> {
    await work();
  }

  @Transactional({ manager: Database, isolation: 'read uncommitted' })
  async 'read uncommitted'(work: Work): Promise<void> {
    await work();
  }

  @Transactional({ manager: Database, isolation: 'read committed' })
  async 'read committed'(work: Work): Promise<void> {
    await work();
  }

  @Transactional({ manager: Database, isolation: 'repeatable read' })
  async 'repeatable read'(work: Work): Promise<void> {
    await work();
  }

  @Transactional({ manager: Database, isolation: 'serializable' })
  async serializable(work: Work): Promise<void> {
    await work();
  }
}
