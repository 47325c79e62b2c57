// The third-party sources of the private build. Each is pinned by its checksum, and comes from the
// first place that has it: the Debian source package in any of `suites`, then each of `urls`. Where
// Debian repacks an archive, upstream's has a checksum of its own.

/** Debian's testing and unstable suites, which drop a version as soon as they have a newer one. */
const ROLLING = ['forky', 'sid'];
/** Debian keeps every file that it has ever published, under its SHA-1. */
const snapshot = (sha1) => `https://snapshot.debian.org/file/${sha1}`;

export const sources = {
  ffmpeg: {
    version: '9.0.2',
    debian: { name: 'ffmpeg', suites: ROLLING },
    urls: [
      'https://ffmpeg.org/releases/ffmpeg-9.0.2.tar.xz',
      snapshot('ede5e2cfa3cbcd69a731adf688c0f1ec0aefc734'),
    ],
    sha256: ['8c3850283eb25fa026482078a04051e0be17347b09ef81a0849bec15a96e002e'],
  },
  // A series that system builds meet, which CI compiles against when it is asked to.
  ffmpeg7: {
    version: '7.1.5',
    debian: { name: 'ffmpeg', suites: ['trixie', 'sid'] },
    urls: ['https://ffmpeg.org/releases/ffmpeg-7.1.5.tar.xz'],
    sha256: ['de668509caf9e35e3cd162473441fdb29538c6d96ed080292b3cf9e6fc5d558f'],
  },
  dav1d: {
    version: '1.5.4',
    debian: { name: 'dav1d', suites: ROLLING },
    urls: [
      'https://downloads.videolan.org/pub/videolan/dav1d/1.5.4/dav1d-1.5.4.tar.xz',
      snapshot('071bb957cb440ceb6596389a414a090752c6ddfc'),
    ],
    sha256: ['686616b7c69eb88d44459391ab25cac13b6647a3b288835c5784e71c1514a5c5'],
  },
  zlib: {
    version: '1.3.2',
    debian: { name: 'zlib', suites: ROLLING },
    urls: [
      'https://zlib.net/fossils/zlib-1.3.2.tar.gz',
      'https://github.com/madler/zlib/releases/download/v1.3.2/zlib-1.3.2.tar.gz',
    ],
    sha256: [
      '7b6903eb019983987b7112eccf90f1703f1c6c0e0cede36564bf611d19ca579d',
      'bb329a0a2cd0274d05519d61c667c062e06990d72e125ee2dfa8de64f0119d16',
    ],
  },
  lcms2: {
    version: '2.19.1',
    debian: { name: 'lcms2', suites: ROLLING },
    urls: [
      'https://github.com/mm2/Little-CMS/releases/download/lcms2.19.1/lcms2-2.19.1.tar.gz',
      'https://downloads.sourceforge.net/project/lcms/lcms/2.19.1/lcms2-2.19.1.tar.gz',
    ],
    sha256: ['bfc54f7bab59fbc921012014a8032e4cba4abd46db47d46b76416a8c0b2815c8'],
  },
  'libjpeg-turbo': {
    version: '3.1.3',
    debian: { name: 'libjpeg-turbo', suites: ROLLING },
    urls: [
      'https://github.com/libjpeg-turbo/libjpeg-turbo/archive/refs/tags/3.1.3.tar.gz',
      snapshot('b728173b706cb23f7f79148c16beb6c79d04eada'),
    ],
    sha256: ['3a13a5ba767dc8264bc40b185e41368a80d5d5f945944d1dbaa4b2fb0099f4e5'],
  },
  libtiff: {
    version: '4.7.2',
    debian: { name: 'tiff', suites: ROLLING },
    urls: [
      'https://gitlab.com/libtiff/libtiff/-/archive/v4.7.2/libtiff-v4.7.2.tar.bz2',
      snapshot('9f8282e8c7a411d6b9acb0b9e24c453ae157b522'),
    ],
    sha256: ['c5086d8f7c5ba51ca98241f24a8bd1cb66218c399077aeccbf6a236cf3152acc'],
  },
  portaudio: {
    version: '19.7.0',
    debian: { name: 'portaudio19', suites: ROLLING },
    urls: [
      'https://github.com/PortAudio/portaudio/archive/refs/tags/v19.7.0.tar.gz',
      'https://files.portaudio.com/archives/pa_stable_v190700_20210406.tgz',
    ],
    sha256: [
      '5af29ba58bbdbb7bbcefaaecc77ec8fc413f0db6f4c4e286c40c3e1b83174fa0',
      '47efbf42c77c19a05d22e627d42873e991ec0c1357219c0d74ce6a2948cb2def',
    ],
  },

  // Headers only: PortAudio loads the user's own ALSA when a card is asked for.
  alsa: {
    version: '1.2.14',
    debian: { name: 'alsa-lib', suites: ['trixie', ...ROLLING] },
    urls: ['https://www.alsa-project.org/files/pub/lib/alsa-lib-1.2.14.tar.bz2'],
    sha256: ['be9c88a0b3604367dd74167a2b754a35e142f670292ae47a2fdef27a2ee97a32'],
  },

  // Build tools, fetched only on a machine that lacks them. These are Debian's stable versions.
  nasm: {
    version: '2.16.03',
    debian: { name: 'nasm', suites: ['trixie'] },
    urls: ['https://www.nasm.us/pub/nasm/releasebuilds/2.16.03/nasm-2.16.03.tar.xz'],
    sha256: ['1412a1c760bbd05db026b6c0d1657affd6631cd0a63cddb6f73cc6d4aa616148'],
  },
  meson: {
    version: '1.7.0',
    debian: { name: 'meson', suites: ['trixie'] },
    urls: ['https://github.com/mesonbuild/meson/releases/download/1.7.0/meson-1.7.0.tar.gz'],
    sha256: ['08efbe84803eed07f863b05092d653a9d348f7038761d900412fddf56deb0284'],
  },
  ninja: {
    version: '1.12.1',
    debian: { name: 'ninja-build', suites: ['trixie'] },
    urls: ['https://github.com/ninja-build/ninja/archive/refs/tags/v1.12.1.tar.gz'],
    sha256: ['821bdff48a3f683bc4bb3b6f0b5fe7b2d647cf65d52aeb63328c91a6c6df285a'],
  },
};
