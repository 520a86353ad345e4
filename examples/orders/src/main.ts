import { createApp } from 'tymbal';
import { postgres } from 'tymbal/postgres';

// The database is the server in DATABASE_URL, or else an embedded one in .data/postgres.
const app = await createApp({ scan: '.', extensions: [postgres()], openapi: { title: 'Orders' } }).listen();

console.log(`
Place an order. Send it twice, and there is still one:
  curl ${app.url}/orders -H 'Idempotency-Key: first' --json '{"sku":"A-1","quantity":2}'
Then see that its job has confirmed it:
  curl ${app.url}/orders
`);
