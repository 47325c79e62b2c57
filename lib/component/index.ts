export type { Component } from './component.js';
export { controlPanelFor, gainComponentFor, progressComponentFor } from './components.js';
export type {
  PanelHandler,
  PanelHandlerOptions,
  PanelListenOptions,
  PanelOptions,
  WebComponent,
} from './web-component.js';
