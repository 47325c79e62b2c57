// The private Little CMS, libjpeg-turbo and libtiff. They are plain C, so their files are compiled
// directly and unmodified, and the machine needs no CMake.
import fs from 'node:fs';
import { basename, join } from 'node:path';
import { jobs } from '../lib/run.mjs';
import { component } from './component.mjs';
import { sources } from './sources.mjs';

/** @typedef {ReturnType<typeof import('./toolchain.mjs').toolchainFor>} Toolchain */

/**
 * @typedef {object} Recipe
 * @property {string} library The archive's name, without `lib` and `.a`.
 * @property {string[]} folders Where its sources and headers are.
 * @property {string} files A pattern for the names of the sources to compile.
 * @property {string[]} headers The public ones, in the first folder.
 * @property {Record<string, string>} [templates] The headers to make there, and CMake's templates.
 * @property {Record<string, string | number>} [settings] The values that those take.
 */

/** @param {string} names @returns {Record<string, number>} */
const enabled = (names) =>
  Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [name, 1]),
  );

/**
 * Does what CMake's `configure_file` does.
 * @param {string} template
 * @param {Record<string, string | number>} settings
 * @returns {string}
 */
function fillTemplate(template, settings) {
  return template
    .replace(/^#cmakedefine01 (\w+)/gm, (_, name) => `#define ${name} ${settings[name] ? 1 : 0}`)
    .replace(/^#cmakedefine (\w+)(.*)/gm, (_, name, rest) =>
      settings[name] ? `#define ${name}${rest}` : '',
    )
    .replace(/@(\w+)@/g, (_, name) => String(settings[name] ?? ''));
}

/**
 * @param {string} name
 * @param {Toolchain} toolchain
 * @param {Recipe} recipe
 * @param {string[]} [libraries] The folders of the components that it needs.
 * @returns {Promise<string>} The folder in which it is installed.
 */
function buildFromRecipe(name, { target, cc, ar, cflags }, recipe, libraries = []) {
  const { library, folders, files, headers, templates = {}, settings = {} } = recipe;
  const options = ['-O2', '-std=gnu11', '-w', '-DNDEBUG', '-ffp-contract=off', ...cflags];
  const inputs = [options, recipe, libraries.map((folder) => basename(folder))];
  return component(name, target, inputs, ({ source, out, exec }) => {
    const top = join(source, folders[0]);
    for (const [header, template] of Object.entries(templates)) {
      const text = fs.readFileSync(join(top, template), 'utf8');
      fs.writeFileSync(join(top, header), fillTemplate(text, settings));
    }
    // The cache's path may hold spaces, which make cannot take.
    for (const folder of libraries) {
      fs.cpSync(join(folder, 'include'), join(source, 'external'), { recursive: true });
    }
    const objects = folders.flatMap((folder) =>
      fs
        .readdirSync(join(source, folder))
        .filter((file) => new RegExp(`^(${files})\\.c$`).test(file))
        .map((file) => `${folder}/${file.replace(/c$/, 'o')}`),
    );
    const includes = [...folders, 'external'].map((folder) => `-I${folder}`);
    const variables = [`CC=${cc}`, `CFLAGS=${[...options, ...includes].join(' ')}`];
    exec('make', ['-f', '/dev/null', `-j${jobs}`, ...variables, ...objects]);
    fs.mkdirSync(join(out, 'lib'));
    exec(ar, ['rcs', join(out, `lib/lib${library}.a`), ...objects]);
    for (const header of headers) fs.cpSync(join(top, header), join(out, 'include', header));
  });
}

/** @param {Toolchain} toolchain @returns {Promise<string>} */
export function buildLcms(toolchain) {
  return buildFromRecipe('lcms2', toolchain, {
    library: 'lcms2',
    folders: ['include', 'src'],
    files: 'cms.*',
    headers: ['lcms2.h'],
  });
}

/**
 * It has no SIMD: FFmpeg decodes ordinary JPEGs, and the time of a very large one goes on its
 * Huffman codes.
 * @param {Toolchain} toolchain
 * @returns {Promise<string>}
 */
export function buildLibjpeg(toolchain) {
  const { version } = sources['libjpeg-turbo'];
  // The files that have a wrapper for each depth, and those that are only included by others.
  const wrapped = '[cd](apistd|coefct|color|diffct|lossls|mainct|sample)|cdctmgr|ddctmgr|cprepct';
  const alsoWrapped = 'dmerge|dpostct|fdctfst|fdctint|idct[a-z]+|quant[12]|utils';
  const notLibrary = '.*(ext|565|-tj|test)|pegtran|stdhuff';
  return buildFromRecipe('libjpeg-turbo', toolchain, {
    library: 'jpeg',
    folders: ['src', 'src/wrapper'],
    files: `j(?!(${wrapped}|${alsoWrapped}|${notLibrary})\\.).*`,
    headers: ['jconfig.h', 'jerror.h', 'jmorecfg.h', 'jpeglib.h'],
    templates: {
      'jconfig.h': 'jconfig.h.in',
      'jconfigint.h': 'jconfigint.h.in',
      'jversion.h': 'jversion.h.in',
    },
    settings: {
      ...enabled('D_ARITH_CODING_SUPPORTED C_ARITH_CODING_SUPPORTED HAVE_BUILTIN_CTZL'),
      VERSION: version,
      JPEG_LIB_VERSION: 62,
      LIBJPEG_TURBO_VERSION_NUMBER: version.split('.').reduce((n, part) => n * 1000 + +part, 0),
      CMAKE_PROJECT_NAME: 'libjpeg-turbo',
      COPYRIGHT_YEAR: '1991-2025',
      HIDDEN: '__attribute__((visibility("hidden")))',
      INLINE: '__inline__ __attribute__((always_inline))',
      THREAD_LOCAL: '__thread',
      SIZE_T: '__SIZEOF_SIZE_T__',
    },
  });
}

/**
 * @param {Toolchain} toolchain
 * @param {string[]} libraries The folders of zlib and libjpeg.
 * @returns {Promise<string>}
 */
export function buildLibtiff(toolchain, libraries) {
  const { version } = sources.libtiff;
  const [major, minor, micro] = version.split('.');
  const integers = [8, 16, 32, 64].flatMap((bits) => [`int${bits}_t`, `uint${bits}_t`]);
  const recipe = {
    library: 'tiff',
    folders: ['libtiff'],
    files: 'tif_(?!win32).*',
    headers: ['tiff.h', 'tiffconf.h', 'tiffio.h', 'tiffvers.h'],
    templates: {
      'tif_config.h': 'tif_config.h.cmake.in',
      'tiffconf.h': 'tiffconf.h.cmake.in',
      'tiffvers.h': 'tiffvers.h.cmake.in',
    },
    settings: {
      ...enabled(`
        CCITT_SUPPORT JPEG_SUPPORT LZW_SUPPORT OJPEG_SUPPORT PACKBITS_SUPPORT ZIP_SUPPORT
        CHECK_JPEG_YCBCR_SUBSAMPLING DEFAULT_EXTRASAMPLE_AS_ALPHA STRIPCHOP_DEFAULT SUBIFD_SUPPORT
        HAVE_ASSERT_H HAVE_FCNTL_H HAVE_FSEEKO HAVE_IEEEFP HAVE_STRINGS_H HAVE_SYS_TYPES_H
        HAVE_UNISTD_H
      `),
      ...Object.fromEntries(integers.map((type) => [`TIFF_${type.toUpperCase()}`, type])),
      TIFF_SSIZE_T: 'int64_t',
      SIZEOF_SIZE_T: 8,
      HOST_BIG_ENDIAN: 0,
      STRIP_SIZE_DEFAULT: 8192,
      TIFF_MAX_DIR_COUNT: 1_048_576,
      LIBTIFF_VERSION: version,
      LIBTIFF_MAJOR_VERSION: major,
      LIBTIFF_MINOR_VERSION: minor,
      LIBTIFF_MICRO_VERSION: micro,
      LIBTIFF_RELEASE_DATE: 20260627,
    },
  };
  return buildFromRecipe('libtiff', toolchain, recipe, libraries);
}
