import pg from 'pg';
import { transfer, work } from './transfer.js';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10 });

await work(async (account) => {
  const client = await pool.connect();
  try {
    await client.query('begin');
    await transfer(client, account);
    await client.query('commit');
  } finally {
    client.release();
  }
});
await pool.end();
