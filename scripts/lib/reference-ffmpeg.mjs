// The current ffmpeg program that the differential tests compare with. Debian 12's is too old to
// write the newer pairings of container and codec, so this one comes from conda-forge.
import fs from 'node:fs';
import { join } from 'node:path';
import { cache } from './paths.mjs';
import { run, say, ScriptError, which } from './run.mjs';

const SERIES = 8;

/**
 * The path of the program: PLAYCLOCK_REFERENCE_FFMPEG, or one that is installed into the cache once.
 * @returns {string}
 */
export function referenceFfmpeg() {
  const { PLAYCLOCK_REFERENCE_FFMPEG: chosen } = process.env;
  if (chosen) return chosen;
  const prefix = join(cache, `reference-ffmpeg-${SERIES}`);
  // The installed files name their folder, so it cannot be filled elsewhere and renamed.
  const done = join(prefix, '.installed');
  if (!fs.existsSync(done)) {
    if (!which('micromamba')) {
      throw new ScriptError(
        `the differential tests need ffmpeg ${SERIES} or later. Name one in ` +
          'PLAYCLOCK_REFERENCE_FFMPEG, or put micromamba on PATH and it will be installed.',
      );
    }
    say(`installing ffmpeg ${SERIES} from conda-forge, once, into ${prefix}`);
    fs.rmSync(prefix, { recursive: true, force: true });
    const channel = ['--override-channels', '--channel=conda-forge'];
    run('micromamba', ['create', '-qy', '--prefix', prefix, ...channel, `ffmpeg=${SERIES}`]);
    fs.writeFileSync(done, '');
  }
  return join(prefix, 'bin/ffmpeg');
}
