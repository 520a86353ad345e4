export { Idempotent, type IdempotentOptions } from './idempotent.js';
