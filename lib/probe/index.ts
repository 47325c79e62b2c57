export type {
  AudioStreamInfo,
  BaseStreamInfo,
  MediaInfo,
  MediaTags,
  OtherStreamInfo,
  StreamInfo,
  VideoStreamInfo,
} from './media-info.js';
