// The private PortAudio, with one host API: ALSA through dlopen, or Core Audio. Its own build
// system can only link ALSA, so its few files are compiled directly, and unmodified.
import fs from 'node:fs';
import { join } from 'node:path';
import { component } from './component.mjs';

const COMMON = [
  ...['allocation', 'converters', 'cpuload', 'debugprint', 'dither'],
  ...['front', 'process', 'ringbuffer', 'stream', 'trace'],
].map((name) => `src/common/pa_${name}.c`);
const UNIX = ['src/os/unix/pa_unix_hostapis.c', 'src/os/unix/pa_unix_util.c'];

const hostApis = {
  linux: {
    files: ['src/hostapi/alsa/pa_linux_alsa.c'],
    defines: [
      'PA_USE_ALSA=1',
      'PA_ALSA_DYNAMIC',
      'PA_ALSA_PATHNAME="libasound.so.2"',
      'HAVE_CLOCK_GETTIME',
      // native/output/alsa_probe.h says why.
      'dlsym=playclockAlsaSymbol',
    ],
  },
  darwin: {
    files: ['', '_blocking', '_utilities'].map((s) => `src/hostapi/coreaudio/pa_mac_core${s}.c`),
    defines: ['PA_USE_COREAUDIO=1'],
  },
};

const copyHeaders = ({ source, out }, folder) =>
  fs.cpSync(join(source, 'include'), join(out, folder), { recursive: true });

export function buildPortAudio({ target, cc, ar, cflags }) {
  const { files, defines } = hostApis[process.platform];
  // NDEBUG matters: 19.6 asserts that polling cannot fail, and ALSA's dmix fails it in an underrun.
  const options = ['-O2', '-std=gnu11', '-w', '-pthread', ...cflags].concat(
    ['NDEBUG', 'HAVE_NANOSLEEP', ...defines].map((name) => `-D${name}`),
  );
  return component('portaudio', target, options, async (build) => {
    const { source, out, exec } = build;
    const includes = ['include', 'src/common', 'src/os/unix'];
    if (process.platform === 'linux') {
      const alsa = await component('alsa', 'headers', [], (a) => copyHeaders(a, 'alsa'));
      includes.push(alsa);
    }
    const paths = includes.map((folder) => `-I${folder}`);
    exec(cc, ['-c', ...options, ...paths, ...COMMON, ...UNIX, ...files]);
    fs.mkdirSync(join(out, 'lib'));
    const objects = fs.readdirSync(source).filter((name) => name.endsWith('.o'));
    exec(ar, ['rcs', join(out, 'lib/libportaudio.a'), ...objects]);
    copyHeaders(build, 'include');
  });
}
