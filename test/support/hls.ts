import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { noise } from './data-sources.js';
import { ffmpeg } from './ffmpeg.js';
import { audioFixture, cachedFixture } from './fixtures.js';

export const HLS_SECONDS = 12;
export const HLS_AAC = '-c:a aac -aac_coder fast -aac_pns 0';

/**
 * The folder in which ffmpeg has written `list.m3u8` and its one-second segments.
 *
 * @param args Input 0 is `testSignal`, and input 1 is pictures. `DIR` stands for the folder.
 */
export function hlsFixture(args: string, output = 'list.m3u8'): string {
  const list = cachedFixture('list.m3u8', [args, output], (path) => {
    const folder = dirname(path);
    writeFileSync(join(folder, 'key.bin'), noise(16));
    writeFileSync(join(folder, 'key.info'), `key.bin\n${join(folder, 'key.bin')}\n`);
    const pictures = `testsrc=size=64x48:rate=10:duration=${String(HLS_SECONDS)}`;
    const inputs = [
      '-i',
      audioFixture('wav', { seconds: HLS_SECONDS }),
      '-f',
      'lavfi',
      '-i',
      pictures,
    ];
    const rest = `-f hls -hls_time 1 -hls_playlist_type vod ${args}`.split(' ');
    const placed = rest.map((arg) => arg.replace('DIR', folder).replaceAll('+', ' '));
    ffmpeg([...inputs, ...placed, join(folder, output)]);
  });
  return dirname(list);
}

/** The ID3 tag that begins a segment of packed audio, with a time on the 90 kHz clock. */
export function timestampTag(ticks: number): Buffer {
  const owner = Buffer.from('com.apple.streaming.transportStreamTimestamp\0');
  const time = Buffer.alloc(8);
  time.writeBigUInt64BE(BigInt(Math.round(ticks)));
  const size = owner.length + time.length;
  const tag = Buffer.from([...Buffer.from('ID3'), 4, 0, 0, 0, 0, 0, size + 10]);
  const frame = Buffer.from([...Buffer.from('PRIV'), 0, 0, 0, size, 0, 0]);
  return Buffer.concat([tag, frame, owner, time]);
}
