// One request is one commit, while instances are killed, the database crashes, and connections are cut.
import assert from 'node:assert/strict';
import { Agent } from 'node:http';
import { it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import pg from 'pg';
import { send } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';

const ORDERS = 10_000;
const CLIENTS = 16;
/** The longest that the orders, and then the jobs, may take. They only keep a failure from hanging. */
const PATIENCE = 130_000;
const program = fileURLToPath(new URL('postgres-chaos.fixture.js', import.meta.url));

it('has each acknowledged order once, its job once, and no job without its order', async (t) => {
  const draws = fc.sample(fc.noBias(fc.nat(999)), { seed: 25, numRuns: 10_007 });
  let drawn = 0;
  const draw = () => draws[drawn++ % draws.length] / 1000;

  const server = await postgres(t);
  const ask = async (text) => {
    const client = new pg.Client(server.url);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  };
  await ask('create table orders (id serial, number int); create table confirmations (order_id int)');
  const relay = await postgresRelay(t, server.url);

  // A start may meet a cut or a database that is down, and then a supervisor tries again.
  const start = async () => {
    for (let attempt = 1; ; attempt++) {
      try {
        return await launch(t, [program], { env: { DATABASE_URL: relay.url } }).listening();
      } catch (error) {
        if (attempt === 10) throw error;
      }
    }
  };
  const instances = await Promise.all([start(), start()]);
  const cuts = { begin: 0, before: 0, after: 0 };
  relay.chance = (moment) => draw() < 0.005 && ++cuts[moment];

  const agent = new Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  const deadline = Date.now() + PATIENCE;
  const acknowledged = new Map();
  const post = (number, fails) => {
    const request = { agent, json: { number, fails }, headers: { 'idempotency-key': `"${number}"` } };
    return send(instances[draw() < 0.5 ? 0 : 1].port, 'POST', '/orders', request).catch(() => undefined);
  };
  const place = async (number) => {
    for (; ; await setTimeout(25)) {
      assert.ok(Date.now() < deadline, `Only ${acknowledged.size} orders were placed in time`);
      const answer = await post(number, false);
      if (answer?.status === 201) return answer.json.id;
      assert.ok(answer === undefined || answer.status === 409 || answer.status >= 500, answer?.text);
    }
  };
  let next = 0;
  const client = async () => {
    for (let number; (number = ++next) <= ORDERS;) {
      acknowledged.set(number, await place(number));
      // As if the answer had been lost on its way.
      if (number % 20 === 0) assert.equal(await place(number), acknowledged.get(number));
      if (number % 50 === 0) assert.notEqual((await post(-number, true))?.status, 201);
    }
  };

  const mishaps = ['kill', 'kill', 'crash', 'kill', 'kill', 'restart', 'kill', 'kill'];
  const sabotage = async () => {
    for (const [index, mishap] of mishaps.entries()) {
      const due = ((index + draw()) * ORDERS) / (mishaps.length + 1);
      while (acknowledged.size < due && Date.now() < deadline) await setTimeout(20);
      if (mishap === 'restart') await server.restart();
      else if (mishap === 'crash') await server.stop().then(server.start);
      else {
        const victim = draw() < 0.5 ? 0 : 1;
        instances[victim].child.kill('SIGKILL');
        instances[victim] = await start();
      }
    }
  };
  await Promise.all([sabotage(), ...Array.from({ length: CLIENTS }, client)]);
  relay.chance = () => false;
  assert.ok(
    Object.values(cuts).every((count) => count > 10),
    JSON.stringify(cuts),
  );

  const placedAt = Date.now();
  const unfinished = async () =>
    (await ask("select count(*)::int from tymbal_jobs.job where state < 'completed'"))[0].count;
  while ((await unfinished()) > 0 && Date.now() < placedAt + PATIENCE) await setTimeout(500);
  t.diagnostic(`Cuts: ${JSON.stringify(cuts)}. The last job ended ${Date.now() - placedAt} ms after the last order.`);

  const ids = [...acknowledged.values()].sort((a, b) => a - b);
  const orders = await ask('select number, id from orders order by number');
  assert.deepEqual(
    orders.map(({ number, id }) => [number, id]),
    [...acknowledged].sort(([a], [b]) => a - b),
  );
  assert.equal(orders.length, ORDERS);
  assert.deepEqual(
    (await ask('select order_id from confirmations order by 1')).map((row) => row.order_id),
    ids,
  );
  assert.deepEqual(await ask("select id, state from tymbal_jobs.job where state <> 'completed'"), []);
});
