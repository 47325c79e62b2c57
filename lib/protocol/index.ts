/**
 * Data sources and their streams: the counterpart of `javax.media.protocol`.
 *
 * @module playclock/protocol
 */

export type { ConnectOptions, RetryPolicy } from './connect-options.js';
export { ContentDescriptor, PcmDescriptor } from './content-descriptor.js';
export type { PcmEncoding, PcmFormat } from './content-descriptor.js';
export { Positionable, RateRange } from './controls.js';
export type { Controls, RateConfiguration, RateConfigureable, Seekable } from './controls.js';
export { DataSource, PullDataSource, PushDataSource } from './data-source.js';
export { MediaLocator } from './media-locator.js';
export { SourceStream } from './source-stream.js';
export type { PullSourceStream, PushSourceStream, SourceTransferHandler } from './source-stream.js';
export { PcmSource } from './pcm-source.js';
export { URLDataSource } from './url-data-source.js';
