export { nats } from './extension.js';
export type { NatsOptions } from './settings.js';
