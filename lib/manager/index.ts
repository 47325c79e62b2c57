export { MediaLocator } from '../protocol/index.js';
export * from '../source/index.js';
export { Manager } from './manager.js';
export type { PlugInClass } from './manager.js';
export type { MediaHandler, MediaProxy } from './media-handler.js';
export { PackageManager } from './package-manager.js';
