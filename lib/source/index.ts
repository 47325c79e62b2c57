export type { SourceStats } from './attached-source.js';
export { ReconnectingEvent, StreamTitleEvent } from './events.js';
export type { MediaInput } from './media-input.js';
export type { SourceOptions } from './options.js';
