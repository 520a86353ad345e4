// The built-in features. To delete one, remove its line and its folder.
// Their extensions run in this order, so an earlier one's filter is further out and hears of the later ones' errors.
export * from './slow-routes/index.js';
export * from './sentry/index.js';
export * from './tracing/index.js';
export * from './metrics/index.js';
export * from './health/index.js';
export * from './trust-proxy/index.js';
export * from './access-log/index.js';
export * from './compression/index.js';
export * from './security-headers/index.js';
export * from './cors/index.js';
export * from './load-shedding/index.js';
export * from './rate-limit/index.js';
export * from './openapi/index.js';
export * from './mount/index.js';
export * from './static-files/index.js';
export * from './websocket/index.js';
export * from './pub-sub/index.js';
export * from './scheduling/index.js';
export * from './logger/index.js';
export * from './circuit-breaker/index.js';
export * from './retry/index.js';
export * from './cache/index.js';
export * from './transactions/index.js';
export * from './events/index.js';
