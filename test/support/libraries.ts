import { addon } from '../../lib/native/addon.js';

const [major = 0, minor = 0] = (/(\d+)\.(\d+)/.exec(addon().libraryVersions().ffmpeg) ?? [])
  .slice(1)
  .map(Number);

/**
 * Whether the addon under test has an FFmpeg older than this, for `test.skipIf`. It is never true
 * of the prebuild, so a test that needs a new FFmpeg always runs there.
 */
export function ffmpegIsOlderThan(wantedMajor: number, wantedMinor = 0): boolean {
  if (process.env.PREBUILDS_ONLY && !process.env.PLAYCLOCK_PREBUILD) return false;
  return major < wantedMajor || (major === wantedMajor && minor < wantedMinor);
}
