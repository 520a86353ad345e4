import { Plain } from './controllers.fixture.js';

const probe = {
  name: 'probe',
  start: (app) => app.addRoute({ method: 'GET', path: '/probe', intercepted: false, handle: () => 'up' }),
};

export function starter(serve) {
  return async (t, options) => {
    const server = await serve({ components: [Plain], extensions: [probe], ...options });
    t.after(server.close);
    return { ...server, get: (path, headers = {}) => server.send('GET', path, { headers }) };
  };
}

/** Options that give the application these environment variables as its configuration. */
export function environment(env) {
  return { config: { env } };
}
