import assert from 'node:assert/strict';
import { Validator } from '@seriousme/openapi-schema-validator';
import { pino } from 'pino';
import { createTestApp } from '../../testing/index.js';

/** Starts one controller, and gives its document, which an outside validator has accepted. */
export async function described(t, controller, options = {}) {
  const warnings = [];
  const logger = pino({ level: 'warn' }, { write: (line) => warnings.push(JSON.parse(line).msg) });
  let api;
  const reader = { name: 'reader', start: async (context) => void (api = await context.describeRoutes()) };
  const app = await createTestApp({
    components: [controller],
    openapi: { page: false },
    extensions: [reader],
    logger,
    ...options,
  });
  t.after(() => app.close());
  const document = await (await app.fetch('/openapi.json')).json();
  assert.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true });
  return { app, api, paths: document.paths, warnings };
}

export const parameterOf = (operation, name) => operation.parameters.find((one) => one.name === name);
