export type { Application } from './application.js';
export { createApp } from './create-app.js';
export type { AppOptions } from './options/options.js';
