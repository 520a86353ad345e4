export type { Extension, ExtensionContext, ExtensionRoute, ExtensionSetup } from './extension.js';
export { defineStarter } from './starter.js';
