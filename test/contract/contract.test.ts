import { onFetch, transports } from '../support/serve.fixture.js';
import { contract } from './suite.fixture.js';

for (const [name, serve] of Object.entries({ ...transports, 'app.fetch': onFetch })) {
  contract(name, serve);
  contract(`${name} with the pool as the default`, (options) => serve({ ...options, executor: 'pool' }));
}
