export { createTestApp, type TestApp, type TestAppOptions } from './test-app.js';
export type { TestRequestInit } from './memory-fetch.js';
