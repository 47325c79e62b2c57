import { MediaPlayer } from '../player/media-player.js';
import { HLS_TYPE } from '../protocol/content-type.js';
import { URL_PROTOCOLS, URLDataSource } from '../protocol/url-data-source.js';
import type { AnyClass } from './class-loader.js';
import { PLAYLIST_CLASSES } from './playlist-classes.js';

const udpSource = async (): Promise<unknown> =>
  (await import('../source/camera/udp-source.js')).UdpSource;
const mjpegProxy = async (): Promise<unknown> =>
  (await import('../source/camera/mjpeg-proxy.js')).MjpegProxy;

/** The classes that come with the package, under the names that have no prefix. */
const BUILT_INS = new Map<string, () => unknown>([
  ...URL_PROTOCOLS.map(
    (name) => [`media.protocol.${name}.DataSource`, () => URLDataSource] as const,
  ),
  [
    'media.protocol.rtsp.DataSource',
    async () => (await import('../source/camera/rtsp-source.js')).RtspSource,
  ],
  ['media.protocol.udp.DataSource', udpSource],
  ['media.protocol.rtp.DataSource', udpSource],
  ['media.content.multipart.x_mixed_replace.Handler', mjpegProxy],
  ['media.content.video.x_motion_jpeg.Handler', mjpegProxy],
  ['media.content.video.x_mjpeg.Handler', mjpegProxy],
  [
    `media.content.${HLS_TYPE}.Handler`,
    async () => (await import('../source/hls/hls-proxy.js')).HlsProxy,
  ],
  ...PLAYLIST_CLASSES,
  ['media.content.unknown.Handler', () => MediaPlayer],
]);

export async function builtInClass(name: string): Promise<AnyClass | undefined> {
  return (await BUILT_INS.get(name)?.()) as AnyClass | undefined;
}
