import type { IncomingMessage, ServerResponse } from 'node:http';
import { parse } from 'node:querystring';
import type { Filter } from '../../dispatch/filter.js';
import type { Middleware } from './middleware.js';

type Client = Parameters<NonNullable<Filter['beforeMiddleware']>>[0];

/** Such an application makes its own additions, by its own settings, and ours would hide them. */
export function isExpressApp(middleware: Middleware): boolean {
  return 'handle' in middleware && 'set' in middleware;
}

/** Adds what session and login middleware expect of Express. What a host has put there already stays. */
export function addExpressMembers(
  request: IncomingMessage,
  response: ServerResponse,
  filters: readonly Filter[],
): void {
  const { ip, scheme } = clientOf(request, filters);
  addMissing(request, { ip, protocol: scheme, secure: scheme === 'https', query: queryOf(request) });
  addMissing(response, { redirect });
}

function addMissing(target: object, members: Record<string, unknown>): void {
  for (const name in members) if (!(name in target)) Reflect.set(target, name, members[name]);
}

function clientOf({ socket, headers }: IncomingMessage, filters: readonly Filter[]): Client {
  const client: Client = {
    // A dual-stack socket reports an IPv4 client in IPv6 form.
    ip: socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '') ?? '',
    scheme: Reflect.get(socket, 'encrypted') === true ? 'https' : 'http',
    header: (name) => headers[name.toLowerCase()]?.toString(),
  };
  for (const filter of filters) filter.beforeMiddleware?.(client);
  return client;
}

/** As Express 5 reads it: flat, with no prototype, and with a list for a repeated key. */
function queryOf({ url = '' }: IncomingMessage): object {
  const mark = url.indexOf('?');
  return parse(mark === -1 ? '' : url.slice(mark + 1));
}

function redirect(this: ServerResponse, ...args: [url: string] | [status: number, url: string]): void {
  const [status, url] = args.length === 1 ? [302, args[0]] : args;
  const location = url.replace(/[^\x21-\x7e]+/g, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'));
  this.statusCode = status;
  this.setHeader('location', location);
  this.end();
}
