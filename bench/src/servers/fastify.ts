import Fastify, { type onRequestHookHandler } from 'fastify';
import { host, http2, storedUser, tls, port, products, receipt, resources, token, Users, type Order } from './shop.js';

const [string, integer, number, boolean] = ['string', 'integer', 'number', 'boolean'].map((type) => ({ type }));
const object = (properties: object): object => ({ type: 'object', properties, required: Object.keys(properties) });
const array = (items: unknown): object => ({ type: 'array', items });
const returns = (schema: object): object => ({ response: { 200: schema } });
const params = object({ id: integer });
const item = object({
  sku: { ...string, minLength: 1 },
  name: { ...string, minLength: 1, maxLength: 200 },
  quantity: { ...integer, minimum: 1 },
  price: { ...number, minimum: 0 },
});

const users = new Users();
const app = Fastify((tls ? { http2, https: { ...tls, allowHTTP1: true } } : {}) as object);

const authenticate: onRequestHookHandler = (request, reply, done) => {
  if (request.headers.authorization === token) done();
  else reply.code(401).send();
};
const version: onRequestHookHandler = (_request, reply, done) => {
  reply.header('x-api-version', '3');
  done();
};

for (const resource of resources) {
  for (const path of ['/:id', '/:id/history']) {
    app.get<{ Params: { id: number } }>(`/api/${resource}${path}`, { schema: { params } }, (request) => ({
      id: request.params.id,
    }));
  }
}

app.get('/json', { schema: returns(object({ message: string })) }, () => ({ message: 'Hello, World!' }));
app.get<{ Params: { id: number }; Querystring: { lang: string } }>(
  '/api/users/:id',
  {
    schema: {
      params,
      querystring: object({ lang: { ...string, minLength: 2 } }),
      ...returns(object({ id: integer, name: string, lang: string })),
    },
  },
  (request) => users.find(request.params.id, request.query.lang),
);
app.post<{ Body: Order }>(
  '/api/orders',
  {
    schema: {
      body: object({ items: { ...array(item), minItems: 1 } }),
      ...returns(object({ count: integer, total: number, first: string })),
    },
  },
  (request) => receipt(request.body),
);
app.get(
  '/api/account',
  { onRequest: [authenticate, version], schema: returns(object({ id: integer, plan: string })) },
  async () => await users.account(),
);
app.get(
  '/api/products',
  {
    schema: returns(
      array(
        object({
          id: integer,
          name: string,
          description: string,
          price: number,
          available: boolean,
          tags: array(string),
        }),
      ),
    ),
  },
  () => products,
);
app.get<{ Params: { id: number } }>(
  '/api/stored/:id',
  { schema: { params, ...returns(object({ id: integer, name: string, lang: string })) } },
  (request) => storedUser(request.params.id),
);
app.get('/text', () => 'Hello, World!');

await app.listen({ port, host });
