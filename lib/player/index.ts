export { AudioStream } from '../frames/audio-stream.js';
export type { AudioFrame } from '../frames/audio-stream.js';
export type { FrameSource } from '../frames/frame-source.js';
export type { Frame, FrameHandler, FrameStream } from '../frames/frame-stream.js';
export type { FadeOptions, FadingGainControl } from './audio/gain-control.js';
export type { MediaPlayer } from './media-player.js';
export type { PlayerOptions } from './options.js';
export type { AudioStats, PlayerStats } from './stats.js';
