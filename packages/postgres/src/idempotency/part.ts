import type { ExtensionContext, WebDefinition } from '#core';
import { PostgresHost } from '../host.js';
import type { Part } from '../part.js';
import { idempotent, isSafe } from './idempotent.js';
import { Replies } from './replies.js';
import { ReplyTable } from './reply-table.js';
import { ReplyTransactions } from './reply-transactions.js';
import { checkRoute, declaredIn } from './route-check.js';
import { ReplySweeper } from './sweeper.js';

/** A controller's annotation passes over its safe routes. One on such a method is a mistake, and is refused. */
function isCovered(route: WebDefinition): boolean {
  if (!idempotent.has(route)) return false;
  return !isSafe(route.method) || idempotent.methods(route.controller).has(route.handler);
}

async function start(app: ExtensionContext): Promise<void> {
  if (!app.routes.some(isCovered)) return;
  await app.get(ReplyTable).create();
  app.addFilter({
    intercept(route, annotations) {
      if (!isCovered(route)) return undefined;
      checkRoute(route, annotations, app.get(PostgresHost));
      return app.get(Replies).interceptor({ ...idempotent.of(route)!, isolation: declaredIn(annotations)?.isolation });
    },
  });
  await app.get(ReplySweeper).start();
}

export const idempotency: Part = {
  components: [ReplyTable, ReplyTransactions, Replies, ReplySweeper],
  start,
  stop: (app) => app.get(ReplySweeper).stop(),
};
