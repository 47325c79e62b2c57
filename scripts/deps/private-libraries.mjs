// The private build as a whole: what to compile and link the addon with, so that it needs only
// the C library.
import { join } from 'node:path';
import { buildDav1d, buildFfmpeg, buildZlib } from './ffmpeg.mjs';
import { buildLcms, buildLibjpeg, buildLibtiff } from './picture-libraries.mjs';
import { buildPortAudio } from './portaudio.mjs';

// In link order: each needs only those after it.
const FFMPEG_LIBRARIES = ['avfilter', 'avformat', 'avcodec', 'swscale', 'swresample', 'avutil'];

const platformOptions = {
  linux: [
    // With these, the addon also loads on systems older than the one that compiled it.
    '-static-libstdc++',
    ...['-fPIC', join(import.meta.dirname, 'old-hypot.cpp'), '-Wl,--wrap=hypot'],
    ...['-Wl,--gc-sections', '-Wl,-z,noexecstack', '-lm', '-ldl'],
  ],
  darwin: ['AudioToolbox', 'AudioUnit', 'CoreAudio', 'CoreFoundation', 'CoreServices']
    .map((name) => `-Wl,-framework,${name}`)
    .concat('-Wl,-dead_strip'),
};

/** Builds whichever libraries the cache lacks, and returns the options that use them. */
export async function privateLibraries(toolchain, ffmpegSource = 'ffmpeg') {
  const zlib = await buildZlib(toolchain);
  const dav1d = await buildDav1d(toolchain);
  const ffmpeg = await buildFfmpeg(toolchain, [zlib, dav1d], ffmpegSource);
  const portaudio = await buildPortAudio(toolchain);
  const lcms = await buildLcms(toolchain);
  const jpeg = await buildLibjpeg(toolchain);
  const tiff = await buildLibtiff(toolchain, [zlib, jpeg]);
  const archive = (folder, name) => join(folder, `lib/lib${name}.a`);
  return {
    cflags: [
      '-DPLAYCLOCK_PRIVATE_LIBRARIES',
      ...[ffmpeg, portaudio, lcms, jpeg, tiff].map(
        (folder) => `-isystem${join(folder, 'include')}`,
      ),
    ],
    libraries: [
      ...FFMPEG_LIBRARIES.map((name) => archive(ffmpeg, name)),
      archive(dav1d, 'dav1d'),
      archive(lcms, 'lcms2'),
      archive(tiff, 'tiff'),
      archive(jpeg, 'jpeg'),
      archive(zlib, 'z'),
      archive(portaudio, 'portaudio'),
      ...platformOptions[process.platform],
    ],
  };
}
