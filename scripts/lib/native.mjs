// What the C++ consists of and how it is compiled: the one description that the CMake build, the
// gyp build and clang-tidy all read.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { root } from './paths.mjs';
import { attempt } from './run.mjs';

/** The files under `folder` whose names match, sorted, relative to the top of the package. */
export function filesIn(folder, pattern) {
  return readdirSync(join(root, folder), { recursive: true })
    .filter((path) => pattern.test(path))
    .map((path) => `${folder}/${path}`)
    .sort();
}

/** The addon's sources. */
export const nativeSources = () => filesIn('native', /\.cpp$/);

// No fused multiply-add: a render must give the same samples on every processor.
export const compileOptions = ['-Wall', '-Wextra', '-ffp-contract=off'];

export const bindingDefines = [
  'NAPI_VERSION=8',
  'NAPI_CPP_EXCEPTIONS',
  'NODE_ADDON_API_CPP_EXCEPTIONS_ALL',
  'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
];

/** The pkg-config modules of a build against the system, with FFmpeg 5.1 or later. */
export const systemModules = [
  'libavformat>=59.27',
  'libavcodec',
  'libavfilter',
  'libswresample',
  'libswscale',
  'libavutil',
  'portaudio-2.0',
  'lcms2',
  'libtiff-4',
  'libjpeg',
];

/** pkg-config's words for `modules` (by default the system's libraries), or undefined. */
export function pkgConfig(option, modules = systemModules) {
  const spaced = modules.map((name) => name.replace(/[<>]=?/, ' $& '));
  return attempt('pkg-config', [option, ...spaced])
    ?.split(/(?<!\\)\s+/)
    .filter(Boolean)
    .map((word) => word.replaceAll('\\ ', ' '));
}

/** The `cflags` and `libraries` of a build against the system, if it has suitable ones. */
export function systemLibraries() {
  const cflags = pkgConfig('--cflags');
  return cflags && { cflags, libraries: [...pkgConfig('--libs'), '-ldl'] };
}

export const NO_SYSTEM_LIBRARIES =
  'pkg-config does not find the development files of FFmpeg 5.1 or later, PortAudio, Little CMS, ' +
  'libtiff and libjpeg. Install them, or point PKG_CONFIG_PATH at them.';

/** The folder of an installed npm package. */
export function packageFolder(name) {
  return dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
}
