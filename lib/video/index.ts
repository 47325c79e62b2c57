export type { Fit, PixelFormat, SnapshotOptions, VideoOptions } from './video-options.js';
export { VideoStream } from './video-stream.js';
export type { Plane, VideoFrame } from './video-stream.js';
export type { VideoStats } from './video-track.js';
export { NoDisplayException, VideoWindow } from './video-window.js';
export type { WindowEvents } from './video-window.js';
export type { Crop, WindowLayout, WindowOptions } from './window-options.js';
