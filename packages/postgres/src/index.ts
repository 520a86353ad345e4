export { postgres } from './extension.js';
export type { PostgresOptions } from './settings.js';
export { Database } from './transactions/database.js';
