// What every server has in common, so that they differ only in the framework.

import { readFileSync } from 'node:fs';

export const port = Number(process.env.PORT);
export const host = '127.0.0.1';
export const token = 'Bearer 0123456789abcdef';

/** The application is filled up to this many routes, each with a validated path variable. */
export const routeCount = Number(process.env.ROUTES ?? 200);
const ownRoutes = 6;

/** The names of the resources that fill it up; each has the routes `/:id` and `/:id/history`. */
export const resources = Array.from({ length: (routeCount - ownRoutes) / 2 }, (_, index) => `resource${index}`);

export interface Product {
  id: number;
  name: string;
  description: string;
  price: number;
  available: boolean;
  tags: string[];
}

export interface Order {
  items: { sku: string; name: string; quantity: number; price: number }[];
}

/** 50 KB of JSON. */
export const products: Product[] = Array.from({ length: 290 }, (_, id) => ({
  id,
  name: `Product number ${id}`,
  description: `A sturdy everyday thing, the ${id}th of its line, sold singly.`,
  price: (id * 37 + 199) / 100,
  available: id % 3 !== 0,
  tags: ['home', `shelf-${id % 12}`],
}));

export class Users {
  find(id: number, lang: string): { id: number; name: string; lang: string } {
    return { id, name: `User ${id}`, lang };
  }

  async account(): Promise<{ id: number; plan: string }> {
    return { id: 7, plan: 'standard' };
  }
}

export function receipt({ items }: Order): { count: number; total: number; first: string } {
  return {
    count: items.length,
    total: items.reduce((sum, item) => sum + item.price * item.quantity, 0),
    first: items[0]!.name,
  };
}

const { TLS_FOLDER, PGHOST } = process.env;
export const tls = TLS_FOLDER
  ? { key: readFileSync(`${TLS_FOLDER}/key`), cert: readFileSync(`${TLS_FOLDER}/cert`) }
  : undefined;
export const http2 = process.env.HTTP2 !== undefined;

const database = PGHOST ? new (await import('pg')).Pool({ user: 'postgres', max: 8 }) : undefined;

export async function storedUser(id: number): Promise<object> {
  return (await database!.query({ name: 'user', text: 'select id, name, lang from users where id = $1', values: [id] }))
    .rows[0];
}
