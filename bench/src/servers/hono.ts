import { Hono, type MiddlewareHandler } from 'hono';
import { z } from 'zod';
import { Order } from './schemas.js';
import { host, port, products, receipt, resources, token, Users } from './shop.js';

// Compiled schemas, called in the handler: faster than the validator middleware.
const Id = z.compile(z.coerce.number().int());
const Lang = z.compile(z.string().min(2));
const CompiledOrder = z.compile(Order);

const users = new Users();
const app = new Hono();

const authenticate: MiddlewareHandler = async (c, next) =>
  c.req.header('authorization') === token ? next() : c.body(null, 401);
const version: MiddlewareHandler = (c, next) => {
  c.header('x-api-version', '3');
  return next();
};

for (const resource of resources) {
  for (const path of ['/:id', '/:id/history']) {
    app.get(`/api/${resource}${path}`, (c) => c.json({ id: Id.parse(c.req.param('id')) }));
  }
}

app.get('/json', (c) => c.json({ message: 'Hello, World!' }));
app.get('/api/users/:id', (c) => c.json(users.find(Id.parse(c.req.param('id')), Lang.parse(c.req.query('lang')))));
app.post('/api/orders', async (c) => c.json(receipt(CompiledOrder.parse(await c.req.json()))));
app.get('/api/account', authenticate, version, async (c) => c.json(await users.account()));
app.get('/api/products', (c) => c.json(products));
app.get('/text', (c) => c.text('Hello, World!'));
app.onError((error, c) => c.body(null, error instanceof z.ZodError ? 400 : 500));

(Reflect.get(globalThis, 'Bun')?.serve ?? (await import('@hono/node-server')).serve)({
  fetch: app.fetch,
  port,
  hostname: host,
});
