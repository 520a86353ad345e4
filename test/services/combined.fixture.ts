import { existsSync, appendFileSync, readFileSync } from 'node:fs';
import {
  createApp,
  GetMapping,
  Offload,
  RestController,
  Retryable,
  Service,
  Transactional,
  TransactionManager,
} from 'tymbal';

const ledger = process.env.LEDGER;

@Service()
class Transactions extends TransactionManager {
  async begin(work) {
    const fate = await work({});
    appendFileSync(ledger, `${fate}\n`);
    if (fate === 'lost') throw new Error('The connection was lost');
    if (fate === 'dies') process.exit(1);
    await new Promise(() => {});
  }
}

@Service()
class Bank {
  @Transactional() async move(fate) {
    return fate;
  }
  @Offload() async away(fate) {
    await this.move(fate).catch(() => Promise.reject(new Error('Try later')));
  }
}

@RestController()
class Routes {
  constructor(readonly bank: Bank) {}
  @Retryable({ delay: 0 }) async retried(fate) {
    await this.bank.away(fate).catch(() => Promise.reject(new Error('Try later')));
  }
  @GetMapping('/:fate') async saved(fate: string) {
    await this.retried(fate).catch(() => {});
    return existsSync(ledger) ? readFileSync(ledger, 'utf8') : '';
  }
}

await createApp({ components: [Transactions, Bank, Routes], pool: { size: 1, timeout: 1000 } }).listen();
