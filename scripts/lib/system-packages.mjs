// The system packages that the build, the tests and CI need, and their installation.
import { existsSync } from 'node:fs';
import { pkgConfig } from './native.mjs';
import { attempt, run, say, ScriptError, which } from './run.mjs';

// Each need names its packages for apt and Homebrew. One with no Homebrew name is for Linux only.
const program = (name, apt = name, brew = undefined) => ({ apt, brew, has: () => which(name) });
const library = (name, apt, brew) => ({ apt, brew, has: () => pkgConfig('--exists', [name]) });
const deb = (apt) => ({ apt, has: () => !which('dpkg-query') || isInstalled(apt) });

const isInstalled = (name) =>
  attempt('dpkg-query', ['--show', '--showformat=${db:Status-Status} ', name])
    ?.split(' ')
    .includes('installed');

/** Whether apt can install a package of this name. */
const isOffered = (name) => Boolean(attempt('apt-cache', ['show', name]));

const ffmpegLibraries = ['avformat', 'avcodec', 'avfilter', 'avutil', 'swresample', 'swscale'];

const groups = {
  build: [
    program('c++', 'g++'),
    program('cmake', 'cmake', 'cmake'),
    program('ninja', 'ninja-build', 'ninja'),
    program('pkg-config', 'pkg-config', 'pkgconf'),
    ...ffmpegLibraries.map((name) => library(`lib${name}`, `lib${name}-dev`, 'ffmpeg')),
    library('portaudio-2.0', 'portaudio19-dev', 'portaudio'),
    library('lcms2', 'liblcms2-dev', 'little-cms2'),
    library('libtiff-4', 'libtiff-dev', 'libtiff'),
    library('libjpeg', 'libjpeg-dev', 'jpeg-turbo'),
  ],
  test: [
    program('ffmpeg', 'ffmpeg', 'ffmpeg'),
    // Programs that write pictures.
    program('identify', 'imagemagick', 'imagemagick'),
    program('heif-enc', 'libheif-examples', 'libheif'),
    program('avifenc', 'libavif-bin', 'libavif'),
    program('img2webp', 'webp', 'webp'),
    program('tiffcp', 'libtiff-tools', 'libtiff'),
    program('cjpeg', 'libjpeg-turbo-progs', 'jpeg-turbo'),
    deb('icc-profiles-free'),
    // Debian's has no pkg-config file.
    {
      apt: 'doctest-dev',
      brew: 'doctest',
      has: () => existsSync('/usr/include/doctest') || pkgConfig('--exists', ['doctest']),
    },
    // The software sound card.
    program('pulseaudio'),
    program('parec', 'pulseaudio-utils'),
    deb('libasound2-plugins'),
    // The video window, the control panel and the terminal.
    library('sdl2', 'libsdl2-dev', 'sdl2'),
    program('Xvfb', 'xvfb'),
    program('xdotool'),
    { apt: 'chromium', has: () => process.env.CHROMIUM || which('chromium') },
    program('tmux', 'tmux', 'tmux'),
    // A mount that can be made to hang.
    program('bindfs'),
    program('fusermount', 'fuse3'),
    // Real servers.
    program('openssl', 'openssl', 'openssl'),
    program('icecast2'),
    program('ip', 'iproute2'),
    ...['mosquitto', 'mosquitto-clients', 'nginx-light', 'squid', 'lighttpd'].map(deb),
    ...['python3-gi', 'gir1.2-gst-rtsp-server-1.0'].map(deb),
    ...['gstreamer1.0-plugins-base', 'gstreamer1.0-plugins-good'].map(deb),
    ...['gstreamer1.0-plugins-bad', 'gstreamer1.0-plugins-ugly', 'gstreamer1.0-libav'].map(deb),
  ],
  lint: [
    program('clang-format', 'clang-format', 'clang-format'),
    {
      apt: () => (isOffered('clang-tidy-22') ? 'clang-tidy-22' : 'clang-tidy'),
      brew: 'llvm',
      has: () => which('clang-tidy-22') || (which('clang-tidy') && !isOffered('clang-tidy-22')),
    },
  ],
  release: [
    program('make'),
    program('python3'),
    program('git'),
    program('xz', 'xz-utils'),
    program('nasm', 'nasm', 'nasm'),
    program('meson', 'meson', 'meson'),
    program('ccache', 'ccache', 'ccache'),
  ],
  cross: [
    program('aarch64-linux-gnu-g++', 'g++-aarch64-linux-gnu'),
    program('qemu-aarch64', 'qemu-user'),
  ],
  bench: [
    program('mpv'),
    program('gst-launch-1.0', 'gstreamer1.0-tools'),
    deb('gstreamer1.0-alsa'),
    program('time'),
  ],
};

export const groupNames = Object.keys(groups);

const namesOf = (needs, manager) => [
  ...new Set(needs.map(({ [manager]: name }) => (typeof name === 'function' ? name() : name))),
];

function installWithApt(needs) {
  const isRoot = process.getuid() === 0;
  // --no-remove: stop, rather than take PipeWire off a desktop to make room for PulseAudio.
  const install = ['apt-get', 'install', '-y', '--no-install-recommends', '--no-remove'];
  if (!isRoot && attempt('sudo', ['-n', 'true']) === undefined) {
    throw new ScriptError(
      'system packages are missing, and installing them needs root. Run this, then try again:\n\n' +
        `  sudo apt-get update && sudo ${[...install, ...namesOf(needs, 'apt')].join(' ')}\n`,
    );
  }
  const asRoot = (words) => {
    const line = ['env', 'DEBIAN_FRONTEND=noninteractive', ...words];
    const [command, ...args] = isRoot ? line : ['sudo', '-n', ...line];
    run(command, [...args, '-qq', '-o', 'DPkg::Lock::Timeout=600', '-o', 'Acquire::Retries=3']);
  };
  try {
    asRoot(['apt-get', 'update']);
  } catch {
    // One broken third-party repository fails the update, but not the installation.
    say('apt-get update failed in part; going on with the lists that it did get');
  }
  const names = namesOf(needs, 'apt');
  say(`installing with apt: ${names.join(' ')}`);
  asRoot([...install, ...names]);
}

/** Homebrew does not link LLVM, so it is put on the search path. */
function addHomebrewPaths() {
  const prefix = attempt('brew', ['--prefix']);
  if (prefix) process.env.PATH += `:${prefix}/opt/llvm/bin`;
}

/** Installs what is missing of the named groups, or fails with the command that would. */
export function ensureSystemPackages(names) {
  const isMac = process.platform === 'darwin';
  if (isMac) addHomebrewPaths();
  const missing = names
    .flatMap((name) => groups[name])
    .filter((need) => (!isMac || need.brew) && !need.has());
  if (missing.length === 0) return;

  if (isMac) {
    const formulae = namesOf(missing, 'brew');
    if (!which('brew')) {
      throw new ScriptError(`install Homebrew, then run: brew install ${formulae.join(' ')}`);
    }
    say(`installing with Homebrew: ${formulae.join(' ')}`);
    run('brew', ['install', ...formulae]);
  } else if (which('apt-get')) {
    installWithApt(missing);
  } else {
    throw new ScriptError(
      'system packages are missing, and this machine has no apt. Install its equivalents of ' +
        `Debian's ${namesOf(missing, 'apt').join(' ')}, then try again.`,
    );
  }
}
