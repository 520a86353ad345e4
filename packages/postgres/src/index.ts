export { postgres } from './extension.js';
export type { PostgresOptions } from './settings.js';
export { Database } from './transactions/database.js';
export * from './jobs/index.js';
export * from './idempotency/index.js';
export * from './fleet/index.js';
