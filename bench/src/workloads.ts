import { products, receipt, token } from './servers/shop.js';

export interface Request {
  readonly path: string;
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  /** Requests sent at once on each connection. */
  readonly depth?: number;
}

export interface Workload extends Request {
  readonly title: string;
  /** The text, or the JSON value, that every server must answer. */
  readonly answer: unknown;
  readonly answerHeaders?: Readonly<Record<string, string>>;
  /** A variation that every server must refuse, which shows that its checks are on. */
  readonly refused?: Partial<Request>;
}

const names = ['Crème brûlée', '北京烤鸭', 'Smørrebrød', 'Борщ', 'Phở bò'];
const order = {
  items: Array.from({ length: 10 }, (_, index) => ({
    sku: `SKU-${1000 + index}`,
    name: names[index % 5]!,
    quantity: index + 1,
    price: 2.5 + index,
  })),
};

export const browserHeaders = {
  'User-Agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  Accept: 'application/json, text/plain, */*',
  'Accept-Language': 'en-US,en;q=0.9',
  'Accept-Encoding': 'gzip, deflate, br, zstd',
  Connection: 'keep-alive',
  Cookie: 'session=0123456789abcdef0123456789abcdef; theme=dark',
  Referer: 'http://localhost/shop',
  'Sec-Fetch-Dest': 'empty',
  'Sec-Fetch-Mode': 'cors',
  'Sec-Fetch-Site': 'same-origin',
};

export const workloads: Readonly<Record<string, Workload>> = {
  a: { title: 'small JSON', path: '/json', answer: { message: 'Hello, World!' } },
  b: {
    title: 'path, query, service',
    path: '/api/users/1234?lang=en',
    answer: { id: 1234, name: 'User 1234', lang: 'en' },
    refused: { path: '/api/users/1.5?lang=en' },
  },
  c: {
    title: 'validated POST',
    method: 'POST',
    path: '/api/orders',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(order),
    answer: receipt(order),
    refused: { body: JSON.stringify({ items: [...order.items, { ...order.items[0], quantity: 0 }] }) },
  },
  d: {
    title: 'async, two interceptors',
    path: '/api/account',
    headers: { Authorization: token },
    answer: { id: 7, plan: 'standard' },
    answerHeaders: { 'x-api-version': '3' },
    refused: { headers: {} },
  },
  e: { title: '50 KB of JSON', path: '/api/products', answer: products },
  f: { title: 'text, pipelined 16 deep', path: '/text', depth: 16, answer: 'Hello, World!' },
  g: { title: 'one row of PostgreSQL', path: '/api/stored/1234', answer: { id: 1234, name: 'User 1234', lang: 'en' } },
};
