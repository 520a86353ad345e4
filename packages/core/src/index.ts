// Each part's index lists its public names, and nothing else. The API record holds the sum.
export * from './app/index.js';
export * from './features/index.js';
export * from './extension/index.js';
export * from './offload/index.js';
export * from './web/index.js';
export * from './beans/index.js';
export * from './base/index.js';
export { WebSocketChannel } from '#http';
