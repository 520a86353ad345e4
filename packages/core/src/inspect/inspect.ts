import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { features } from '../app/options/features.js';
import { createLogger } from '../app/options/logger.js';
import { plan } from '../app/start/plan.js';
import type { WebDefinition } from '../web/routing/web-definition.js';
import { parkProgram } from './park-program.js';
import type { ApiDescription } from '../web/contract/api-description.js';

/** What a program's decorators and options say, with nothing started. */
export interface Inspection {
  /** The controllers' routes. Those that extensions add as they start are not among them. */
  readonly routes: readonly WebDefinition[];
  /** The OpenAPI document, made with the application's `openapi` option if it has one. */
  openApi(): Promise<object>;
  /** The source of a typed client: one TypeScript module with no dependency. */
  client(): Promise<string>;
}

/**
 * Runs a compiled program as far as `listen` or `start`, and checks it as start-up does. No port opens and no bean is
 * built. The program stays stopped there and no application can start afterwards, so give it a process of its own.
 *
 * @example const { routes } = await inspect('dist/main.js');
 */
export async function inspect(entry: string | URL): Promise<Inspection> {
  const url = entry instanceof URL || entry.startsWith('file:') ? String(entry) : pathToFileURL(resolve(entry)).href;
  const request = await parkProgram(url);
  const { blueprint, settings } = await plan(request, createLogger(false));
  const { routes, interceptors, exceptionHandlers } = blueprint;
  const describeRoutes = async (): Promise<ApiDescription> =>
    (await import('../web/contract/describe-api.js')).describeApi(routes, exceptionHandlers, settings.versioning);
  return {
    routes,
    client: async () => (await import('./client/client-module.js')).clientModule(await describeRoutes()),
    async openApi() {
      const author = features.find(({ document }) => document !== undefined);
      if (author?.document === undefined) throw new Error('This build of Tymbal has no feature that documents an API.');
      return author.document({ describeRoutes, interceptorsAt: interceptors.at.bind(interceptors) }, request.options);
    },
  };
}
