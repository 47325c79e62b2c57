// The third-party sources of the private build. Each is pinned by its checksum, and comes from
// Debian's archive (the suite and source package named) or from upstream. Where Debian repacks an
// archive, upstream's has a checksum of its own.

export const sources = {
  ffmpeg: {
    version: '5.1.9',
    debian: 'ffmpeg/bookworm',
    url: 'https://ffmpeg.org/releases/ffmpeg-5.1.9.tar.xz',
    sha256: ['d9b593bb2ba93d4b50f74177e0cdcd41747e708596367deed0c30348a71dd176'],
  },
  // The newest series that the code supports, which CI compiles against.
  ffmpeg7: {
    version: '7.1.5',
    debian: 'ffmpeg/trixie',
    url: 'https://ffmpeg.org/releases/ffmpeg-7.1.5.tar.xz',
    sha256: ['de668509caf9e35e3cd162473441fdb29538c6d96ed080292b3cf9e6fc5d558f'],
  },
  dav1d: {
    version: '1.5.1',
    debian: 'dav1d/trixie',
    url: 'https://downloads.videolan.org/pub/videolan/dav1d/1.5.1/dav1d-1.5.1.tar.xz',
    sha256: ['401813f1f89fa8fd4295805aa5284d9aed9bc7fc1fdbe554af4292f64cbabe21'],
  },
  zlib: {
    version: '1.3.1',
    debian: 'zlib/trixie',
    url: 'https://zlib.net/fossils/zlib-1.3.1.tar.gz',
    sha256: [
      '60dd315c07f616887caa029408308a018ace66e3d142726a97db164b3b8f69fb',
      '9a93b2b7dfdac77ceba5a558a580e74667dd6fede4585b91eefb60f03b72df23',
    ],
  },
  portaudio: {
    version: '19.6.0',
    debian: 'portaudio19/bookworm',
    url: 'https://files.portaudio.com/archives/pa_stable_v190600_20161030.tgz',
    sha256: ['f5a21d7dcd6ee84397446fa1fa1a0675bb2e8a4a6dceb4305a8404698d8d1513'],
  },

  // Headers only: PortAudio loads the user's own ALSA when a card is asked for.
  alsa: {
    version: '1.2.8',
    debian: 'alsa-lib/bookworm',
    url: 'https://www.alsa-project.org/files/pub/lib/alsa-lib-1.2.8.tar.bz2',
    sha256: ['1ab01b74e33425ca99c2e36c0844fd6888273193bd898240fe8f93accbcbf347'],
  },

  // Build tools, fetched only on a machine that lacks them.
  nasm: {
    version: '2.16.03',
    debian: 'nasm/trixie',
    url: 'https://www.nasm.us/pub/nasm/releasebuilds/2.16.03/nasm-2.16.03.tar.xz',
    sha256: ['1412a1c760bbd05db026b6c0d1657affd6631cd0a63cddb6f73cc6d4aa616148'],
  },
  meson: {
    version: '1.0.1',
    debian: 'meson/bookworm',
    url: 'https://github.com/mesonbuild/meson/releases/download/1.0.1/meson-1.0.1.tar.gz',
    sha256: ['d926b730de6f518728cc7c57bc5e701667bae0c3522f9e369427b2cc7839d3c1'],
  },
  ninja: {
    version: '1.11.1',
    debian: 'ninja-build/bookworm',
    url: 'https://github.com/ninja-build/ninja/archive/refs/tags/v1.11.1.tar.gz',
    sha256: ['31747ae633213f1eda3842686f83c2aa1412e0f5691d1c14dbbcc67fe7400cea'],
  },
};
