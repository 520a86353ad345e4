import { createApp, Service, Transactional } from 'tymbal';
import { Database, postgres } from 'tymbal/postgres';
import { transfer, work } from './transfer.js';

@Service()
class Bank {
  constructor(private readonly db: Database) {}

  @Transactional()
  async move(account: number): Promise<void> {
    await transfer(this.db, account);
  }
}

await createApp({ extensions: [postgres()], logger: false }).run((app) => {
  const bank = app.get(Bank);
  return work((account) => bank.move(account));
});
