import { Elysia, t } from 'elysia';
import { host, port, products, receipt, resources, token, Users } from './shop.js';

// A pattern, because t.Integer on a path variable throws with Bun's own router.
const params = t.Object({ id: t.String({ pattern: '^\\d+$' }) });
const Item = t.Object({
  sku: t.String({ minLength: 1 }),
  name: t.String({ minLength: 1, maxLength: 200 }),
  quantity: t.Number({ minimum: 1, multipleOf: 1 }), // t.Integer would also convert strings, which is slower.
  price: t.Number({ minimum: 0 }),
});

const users = new Users();
const app = new Elysia();

for (const resource of resources) {
  for (const path of ['/:id', '/:id/history'])
    app.get(`/api/${resource}${path}`, ({ params: { id } }) => ({ id: Number(id) }), { params });
}

app
  .get('/json', () => ({ message: 'Hello, World!' }))
  .get('/api/users/:id', ({ params: { id }, query }) => users.find(Number(id), query.lang), {
    params,
    query: t.Object({ lang: t.String({ minLength: 2 }) }),
  })
  .post('/api/orders', ({ body }) => receipt(body), { body: t.Object({ items: t.Array(Item, { minItems: 1 }) }) })
  .get('/api/account', async () => await users.account(), {
    beforeHandle: [
      ({ request, status }) => (request.headers.get('authorization') === token ? undefined : status(401)),
      ({ set }) => void (set.headers['x-api-version'] = '3'),
    ],
  })
  .get('/api/products', () => products)
  .get('/text', () => 'Hello, World!')
  .listen({ port, hostname: host });
