export type {
  AudioStreamInfo,
  BaseStreamInfo,
  MediaInfo,
  MediaTags,
  OtherStreamInfo,
  StreamInfo,
  VideoStreamInfo,
} from './media-info.js';
export { probe } from './probe.js';
export { getVersions } from './versions.js';
export type { Versions } from './versions.js';
