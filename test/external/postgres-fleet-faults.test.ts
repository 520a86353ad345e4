import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Scheduled, Service } from 'tymbal';
import { RateLimitTable } from 'tymbal/postgres';
import { backendOf } from '../postgres/backend.fixture.js';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { postgres } from './postgres.fixture.js';

const program = fileURLToPath(new URL('postgres-fleet-program.fixture.js', import.meta.url));
const instance = (t, url, env = {}) => launch(t, [program], { env: { DATABASE_URL: url, ...env } }).listening();

/** A link to the database that can be `up`, `silent` or `cut`. */
async function linkTo(t, url) {
  const sockets = new Set();
  let state = 'up';
  const server = createServer((client) => {
    if (state === 'cut') return client.destroy();
    const upstream = connect(Number(new URL(url).port), '127.0.0.1');
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from);
      from.on('data', (chunk) => state === 'up' && to.write(chunk));
      from.on('error', () => {}).on('close', () => to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const set = (next) => {
    state = next;
    if (next === 'cut') for (const socket of sockets) socket.destroy();
  };
  t.after(() => {
    set('cut');
    server.close();
  });
  return { url: Object.assign(new URL(url), { port: server.address().port }).href, set };
}

async function read({ send }, path) {
  const { status, text } = await send('GET', path);
  assert.equal(status, 200, text);
  return text;
}

/** Waits until the event loop and the thread both serve from memory, and gives what they serve. */
async function cached(reader) {
  const both = async () => [await read(reader, '/loop'), await read(reader, '/pool')];
  return until(async () => {
    const first = await both();
    await setTimeout(100);
    return String(first) === String(await both()) && first;
  }, 'both caches in use');
}

async function isGone(reader, [loop, pool]) {
  return (await read(reader, '/loop')) !== loop && (await read(reader, '/pool')) !== pool;
}

describe('A fleet under faults', { concurrency: true }, () => {
  it('evicts in every instance and thread', async (t) => {
    const server = await postgres(t);
    const link = await linkTo(t, server.url);
    const [writer, reader, stranger] = await Promise.all([
      instance(t, server.url),
      instance(t, link.url),
      instance(t, server.url, { POSTGRES_SCHEMA: 'other' }),
    ]);
    const reaches = async (what, action, to = reader) => {
      const values = await cached(to);
      await action(values);
      await until(() => isGone(to, values), what);
      assert.notDeepEqual(await cached(to), values, what);
    };
    await cached(reader);
    const untouched = async () => [await read(reader, '/other'), await read(stranger, '/loop')];
    const before = await untouched();
    for (const path of ['/loop', '/pool', '/undone']) await reaches(path, () => writer.send('POST', path));
    assert.deepEqual(await untouched(), before);

    const { app, db } = await backendOf(server.url).start(t);
    await reaches('only at the commit', async (values) => {
      const client = await db.pool.connect();
      await client.query('select pg_advisory_lock(1)');
      const writing = writer.send('POST', '/slow');
      await writer.printed(/Evicted/);
      assert.deepEqual(await cached(reader), values);
      client.release(true);
      await writing;
    });
    await app.close();

    await reaches('over a silent link', async (values) => {
      link.set('silent');
      await writer.send('POST', '/loop');
      await setTimeout(3050);
      assert.ok(await isGone(reader, values));
      link.set('cut');
      link.set('up');
    });
    const fromCutOff = async () => {
      link.set('cut');
      assert.equal((await reader.send('POST', '/loop')).status, 204);
      link.set('up');
    };
    await reaches('from an instance that was cut off', fromCutOff, writer);
    await reaches('after a restart', () => server.restart());
    await reaches('from a process that dies at its commit', () => assert.rejects(writer.send('POST', '/dying')));
  });

  it('keeps a long run, and replaces a holder that is killed or frozen', async (t) => {
    const server = await postgres(t);
    const scenario = async (signal) => {
      const env = { JOB: '1', POSTGRES_SCHEMA: signal.toLowerCase() };
      const holder = await instance(t, server.url, env);
      await holder.printed(/Running/);
      const other = await instance(t, server.url, env);
      await setTimeout(11_000);
      assert.doesNotMatch(other.output, /Running/);
      holder.child.kill(signal);
      await other.printed(/Took over[^]*Running|Running[^]*Took over/);
      if (signal !== 'SIGSTOP') return;
      holder.child.kill('SIGCONT');
      await holder.printed(/Another instance took over/);
    };
    await Promise.all(['SIGKILL', 'SIGSTOP'].map(scenario));
  });

  it('schedules and limits go on after a cut and a restart', async (t) => {
    const server = await postgres(t);
    const link = await linkTo(t, server.url);
    let [runs, running, most] = [0, 0, 0];
    @Service()
    class Chore {
      @Scheduled({ fixedRate: 50, exclusive: true }) async run() {
        most = Math.max(most, ++running);
        await setTimeout(80);
        running--;
        runs++;
      }
    }
    const rateLimit = { limit: 1000, window: 600_000, store: RateLimitTable, onStoreError: 'refuse' };
    const options = { components: [Chore], settings: { schema: 'shared' }, rateLimit };
    const apps = await Promise.all([1, 2].map(async () => (await backendOf(link.url).start(t, options)).app));
    const hit = (app) => app.get(RateLimitTable).hit('key', 600_000);
    assert.equal((await hit(apps[0])).count, 1);
    const cut = async () => {
      link.set('cut');
      assert.equal((await apps[0].fetch('/')).status, 503);
      link.set('up');
    };
    for (const fault of [cut, server.restart]) {
      await until(() => running > 0);
      await fault();
      const then = runs;
      await until(() => runs > then + 3);
    }
    assert.deepEqual([most, (await hit(apps[1])).count], [1, 2]);
    await Promise.all(apps.map((app) => app.close()));
  });
});
