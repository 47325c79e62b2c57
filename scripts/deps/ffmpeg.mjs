// The private FFmpeg, and the two libraries that it needs: zlib for PNG, and dav1d for AV1.
import fs from 'node:fs';
import { basename, join } from 'node:path';
import { jobs, ScriptError } from '../lib/run.mjs';
import { component } from './component.mjs';
import { ffmpegOptions } from './ffmpeg-options.mjs';
import { pathWithTools } from './toolchain.mjs';

const LICENCE = 'LGPL version 2.1 or later';

const assemblers = ({ arch }) => (arch === 'x64' ? ['nasm'] : []);

export function buildZlib({ target, cc, ar, cflags }) {
  return component('zlib', target, [cflags], ({ out, exec }) => {
    const env = { CC: cc, AR: ar, CFLAGS: ['-O3', ...cflags].join(' ') };
    exec('sh', ['configure', '--static', `--prefix=${out}`], env);
    exec('make', [`-j${jobs}`, 'install']);
  });
}

function mesonCrossFile({ cc, ar, processor }) {
  return `[binaries]
c = '${cc}'
ar = '${ar}'
[host_machine]
system = 'linux'
cpu_family = '${processor}'
cpu = '${processor}'
endian = 'little'
`;
}

export function buildDav1d(toolchain) {
  const options = [
    '--buildtype=release',
    '--default-library=static',
    '--libdir=lib',
    '-Denable_tools=false',
    '-Denable_tests=false',
    `-Dc_args=${toolchain.cflags.join(' ')}`,
  ];
  return component('dav1d', toolchain.target, options, async ({ source, out, exec }) => {
    const env = { PATH: await pathWithTools(['meson', 'ninja', ...assemblers(toolchain)]) };
    fs.writeFileSync(join(source, 'cross.ini'), mesonCrossFile(toolchain));
    const cross = toolchain.isCross ? ['--cross-file=cross.ini'] : [];
    exec('meson', ['setup', 'build', `--prefix=${out}`, ...options, ...cross], env);
    exec('ninja', ['-C', 'build', `-j${jobs}`, 'install'], env);
  });
}

// FFmpeg finds dav1d only through pkg-config. This answers for it, so that the machine needs no
// pkg-config and none of its libraries can slip in.
const PKG_CONFIG = `#!/bin/sh
case "$*" in
  --version) echo 1.0 ;;
  *--libs*dav1d*) echo -ldav1d -pthread -ldl ;;
  *dav1d*) ;;
  *) exit 1 ;;
esac
`;

// FFmpeg turns the vectoriser of GCC 12 off for all of its files. In the MP3 decoder it saves a
// twentieth of the time, and the samples are the same.
const MAKE_RULES = ['libavcodec/mpegaudiodec_float.o: CFLAGS += -ftree-vectorize'].concat(
  // native/core/aligned_blocks.h says why. configure's own option wants the functions there already.
  process.platform === 'linux' ? 'libavutil/mem.o: CFLAGS += -DMALLOC_PREFIX=playclock_' : [],
);

/** Builds the FFmpeg source called `name` against the installed `libraries`. */
export function buildFfmpeg(toolchain, libraries, name = 'ffmpeg') {
  const { target, isCross, prefix, processor, cflags } = toolchain;
  // The paths are relative, because FFmpeg keeps its options as a string in the binary.
  const options = [
    ...ffmpegOptions,
    `--extra-cflags=-Iexternal/include ${cflags.join(' ')}`,
    '--extra-ldflags=-Lexternal/lib',
    '--pkg-config=./pkg-config',
    '--prefix=/',
  ];
  const cross = [`--cross-prefix=${prefix}`, `--arch=${processor}`, '--target-os=linux'];
  const inputs = [options, MAKE_RULES, libraries.map((folder) => basename(folder))];
  return component(name, target, inputs, async ({ source, out, exec }) => {
    const env = { PATH: await pathWithTools(assemblers(toolchain)) };
    for (const folder of libraries)
      fs.cpSync(folder, join(source, 'external'), { recursive: true });
    fs.writeFileSync(join(source, 'pkg-config'), PKG_CONFIG, { mode: 0o755 });
    exec('sh', ['configure', ...options, ...(isCross ? cross : [])], env);
    const licence = /FFMPEG_LICENSE "(.*)"/.exec(fs.readFileSync(join(source, 'config.h'), 'utf8'));
    if (licence?.[1] !== LICENCE) throw new ScriptError(`FFmpeg must stay under the ${LICENCE}`);
    fs.appendFileSync(join(source, 'ffbuild/config.mak'), `${MAKE_RULES.join('\n')}\n`);
    exec('make', [`-j${jobs}`, `DESTDIR=${out}`, 'install-libs', 'install-headers'], env);
  });
}
