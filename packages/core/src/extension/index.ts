export type { Extension, ExtensionContext, ExtensionRoute, ExtensionSetup } from './extension.js';
