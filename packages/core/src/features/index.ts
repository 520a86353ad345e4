export { HealthIndicator } from './health/health-indicator.js';
export { SecurityScheme } from './openapi/security-scheme.js';
export { PubSub, type PubSubRelay } from './pub-sub/pub-sub.js';
export { RateLimit } from './rate-limit/rate-limit.js';
export type { RateLimitStore } from './rate-limit/store.js';
export { OnClose, OnMessage, OnOpen, WebSocketEndpoint } from './websocket/decorators.js';
