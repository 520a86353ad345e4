export { RateLimitTable } from './rate-limit-table.js';
