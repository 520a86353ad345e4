import { PostgresHost } from '../host.js';
import type { Part } from '../part.js';
import { Connections } from './connections.js';

export const poolMetrics: Part = {
  components: [],
  start(app) {
    if (!app.extensions.some(({ measured }) => measured !== undefined)) return;
    const { measure } = app.get(PostgresHost).app;
    const { gate } = app.get(Connections);
    const reported = { 'in use': 0, waiting: 0 };
    const report = (state: keyof typeof reported, now: number): void => {
      const help = 'Callers that hold a database connection, or wait for one.';
      measure({ name: 'tymbal_postgres_connections', help, labels: { state }, amount: now - reported[state] });
      reported[state] = now;
    };
    gate.onChange = () => {
      report('in use', gate.inUse);
      report('waiting', gate.waiting);
    };
    gate.onChange();
  },
};
