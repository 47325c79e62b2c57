// The containers and codecs of docs/formats.md that ffmpeg can write. Every pairing is tried.
import { existsSync, writeFileSync } from 'node:fs';
import { cachedFixture } from '../support/fixtures.js';

/** ffmpeg's arguments for each container that takes sound alone. */
export const SOUND_FILES: Record<string, string> = {
  wav: '-f wav',
  rf64: '-f wav -rf64 always',
  w64: '-f w64',
  aiff: '-f aiff',
  caf: '-f caf',
  au: '-f au',
  flac: '-f flac',
  mp3: '-f mp3',
  mp2: '-f mp2',
  adts: '-f adts',
  loas: '-f latm',
  ac3: '-f ac3',
  eac3: '-f eac3',
  dts: '-f dts',
  truehd: '-f truehd',
  wavpack: '-f wv',
  tta: '-f tta',
  m4a: '-f ipod',
};

/** And for each that takes pictures too. */
export const CONTAINERS: Record<string, string> = {
  ogg: '-f ogg',
  mp4: '-f mp4',
  'fragmented-mp4': '-f mp4 -movflags frag_keyframe+delay_moov -frag_duration 1000000',
  mov: '-f mov',
  '3gp': '-f 3gp',
  matroska: '-f matroska',
  webm: '-f webm',
  'mpeg-ts': '-f mpegts',
  'mpeg-ps': '-f vob',
  avi: '-f avi',
  asf: '-f asf',
  flv: '-f flv',
  mxf: '-f mxf',
  nut: '-f nut',
  dv: '-f dv',
  realmedia: '-f rm',
};

/**
 * The file that `write` makes, or undefined if ffmpeg refuses the pairing. Refusals are remembered
 * as files are.
 */
export function attempt(
  name: string,
  recipe: unknown,
  write: (path: string) => void,
): string | undefined {
  const path = cachedFixture(name, ['attempt', recipe], (draft) => {
    try {
      write(draft);
    } catch (error) {
      writeFileSync(`${draft}.refused`, String(error));
    }
  });
  return existsSync(`${path}.refused`) ? undefined : path;
}
