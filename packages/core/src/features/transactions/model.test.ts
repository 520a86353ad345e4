import assert from 'node:assert/strict';
import { it } from 'node:test';
import * as tymbal from '../../index.js';
import { createTestApp } from '../../testing/index.js';
import { checkMany, interpreterOf } from './programs.fixture.js';

const failure = (code) => Object.assign(new Error(code), { code });

/** A connection as PostgreSQL has it: one statement at a time, savepoints that share it, and a failure that sticks. */
class Connection {
  rows = [];
  savepoints = [];
  isBroken = false;
  fault = 'none';
  #last = Promise.resolve();

  send(command, id?) {
    const sent = this.#last.then(() => database.pause()).then(() => this.#execute(command, id));
    this.#last = sent.catch(() => {});
    return sent;
  }

  #execute(command, id) {
    if (!database.open.has(this)) return void database.strays.push(command);
    if (command === 'rollback') return void database.open.delete(this);
    if (command === 'rollback to') {
      this.rows.length = this.savepoints.pop();
      this.isBroken = false;
      return;
    }
    if (this.isBroken) throw failure('25P02');
    if (command === 'write') this.rows.push(id);
    else if (command === 'savepoint') this.savepoints.push(this.rows.length);
    else if (command === 'release') this.savepoints.pop();
    else if (command === 'commit') this.#commit();
    else if (command !== 'bad') this.fault = command;
    else {
      this.isBroken = true;
      throw failure('22012');
    }
  }

  #commit() {
    if (this.fault === 'refused') throw failure('23505');
    if (this.fault !== 'lost before') database.rows.push(...this.rows);
    if (this.fault !== 'none') throw failure('ECONNRESET');
    database.open.delete(this);
  }
}

const database = {
  reset(scheduler) {
    Object.assign(this, { rows: [], strays: [], open: new Set(), pause: () => scheduler.schedule(Promise.resolve()) });
  },
  send: async (manager, command, id) => manager.current.send(command, id),
  saved: () => database.rows.toSorted((a, b) => a - b),
  assertIdle: () => assert.deepEqual([database.open.size, database.strays], [0, []]),
};

class Manager extends tymbal.TransactionManager {
  async begin(work, { parent }) {
    // Managers often reach the parent through a getter of their own.
    const connection = parent ? this.current : new Connection();
    await (parent ? connection.send('savepoint') : database.pause());
    if (!parent) database.open.add(connection);
    try {
      await work(connection);
      await connection.send(parent ? 'release' : 'commit');
    } catch (error) {
      await connection.send(parent ? 'rollback to' : 'rollback');
      throw error;
    }
  }
}

const { components, Interpreter } = interpreterOf(tymbal, Manager, database);

it('saves and announces exactly what the model says, in any interleaving', async (t) => {
  const app = await createTestApp({ components, beanFactory: 'prototype', logger: false });
  t.after(() => app.close());
  await checkMany(app.get(Interpreter), database, 600);
});
