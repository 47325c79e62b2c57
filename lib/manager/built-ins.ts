import { MediaPlayer } from '../player/media-player.js';
import { HLS_TYPE } from '../protocol/content-type.js';
import { URL_PROTOCOLS, URLDataSource } from '../protocol/url-data-source.js';
import type { AnyClass } from './class-loader.js';
import { PLAYLIST_CLASSES } from './playlist-classes.js';

/** The classes that come with the package, under the names that have no prefix. */
const BUILT_INS = new Map<string, () => unknown>([
  ...URL_PROTOCOLS.map(
    (name) => [`media.protocol.${name}.DataSource`, () => URLDataSource] as const,
  ),
  [
    'media.protocol.rtsp.DataSource',
    async () => (await import('../source/rtsp/rtsp-source.js')).RtspSource,
  ],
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
