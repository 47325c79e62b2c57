// A seek in a one-hour file of each format, from setMediaTime to the first samples. The files take
// 2 GB and some minutes to make.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Manager, PrefetchCompleteEvent, Time } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { figure, insist, median } from '../measure.mjs';
import { folder, made, RATE, words } from '../media.mjs';

const SECONDS = 3600;
const PERIOD = 100_003;
const SEEKS = 21;
const BLOCK = 2048;
const TARGET_MILLIS = 50;

// `delay` is the encoder's, where the container does not record it.
const FORMATS = {
  wav: { file: 'hour.wav', args: '-c:a pcm_s16le' },
  flac: { file: 'hour.flac', args: '-c:a flac -compression_level 2' },
  'mp3-cbr': { file: 'cbr.mp3', args: '-c:a libmp3lame -b:a 128k -compression_level 9' },
  'mp3-vbr': { file: 'vbr.mp3', args: '-c:a libmp3lame -q:a 4 -compression_level 9', scans: true },
  aac: { file: 'aac.m4a', args: '-c:a aac -aac_coder fast -aac_pns 0' },
  alac: { file: 'alac.m4a', args: '-c:a alac -compression_level 1' },
  vorbis: { file: 'hour.ogg', args: '-c:a libvorbis' },
  opus: { file: 'hour.opus', args: '-c:a libopus -compression_level 0' },
  'opus-webm': { file: 'hour.webm', from: 'opus' },
  'flac-mka': { file: 'hour.mka', from: 'flac' },
  adts: { file: 'hour.aac', from: 'aac', delay: 1024, scans: true },
  ts: { file: 'hour.ts', from: 'aac', delay: 1024, scans: true },
  'webm-no-index': { file: 'live.webm', from: 'opus', args: '-live 1', scans: true },
};

/** A gliding tone in stereo, which the hour repeats. */
const signal = Int16Array.from({ length: PERIOD * 2 }, (_, i) => {
  const phase = (2 * Math.PI * (i >> 1)) / PERIOD;
  return 10_000 * Math.sin((2000 + 500 * (i & 1)) * phase + 300 * Math.sin(phase));
});

function fileFor(name) {
  const { file, from, args } = FORMATS[name];
  return made(file, () => {
    const encoding = args ? words(args) : [];
    if (from) return ['-i', fileFor(from), '-c', 'copy', ...encoding];
    const raw = join(folder, 'signal.raw');
    writeFileSync(raw, signal);
    const looped = words(`-af aloop=-1:${PERIOD} -t ${SECONDS}`);
    return [...words(`-f s16le -ar ${RATE} -ac 2 -i`), raw, ...looped, ...encoding];
  });
}

/** Whether the samples are the signal from `frame` on, and from neither frame beside it. */
function isAt(samples, frame) {
  const error = (at) =>
    samples.reduce(
      (sum, x, i) => sum + (x - signal[(at * 2 + i) % signal.length] / 32_768) ** 2,
      0,
    );
  return error(frame) < Math.min(error(frame - 1), error(frame + 1), samples.length * 1e-3);
}

async function measure(name) {
  const rig = new VirtualOutput({ sampleRate: RATE, channels: 2 });
  const opened = performance.now();
  const player = await Manager.createPlayer(fileFor(name), { output: rig });
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  const openMillis = performance.now() - opened;
  const millis = [];
  for (let i = 0; i < SEEKS; i++) {
    // The first goes almost to the end, which is the longest scan there can be.
    const frame = Math.floor(((0.99 + i * 0.618034) % 1) * (SECONDS - 1) * RATE);
    const began = performance.now();
    player.setMediaTime(new Time(frame / RATE));
    player.start();
    const samples = await rig.render(BLOCK);
    millis.push(performance.now() - began);
    player.stop();
    const isRight = isAt(samples, frame - (FORMATS[name].delay ?? 0));
    insist(isRight, `the seek to frame ${frame} of ${name} gave other samples`);
  }
  player.close();
  rig.close();
  return { openMillis, millis };
}

/** @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job() {
  const names = Object.keys(FORMATS);
  names.forEach(fileFor);
  await measure(names[0]); // Warms up the JavaScript.
  const rows = [];
  for (const name of names) {
    const { openMillis, millis } = await measure(name);
    // A file that does not state its length is scanned as it opens, and any other at the first seek.
    const scan = FORMATS[name].scans
      ? `, after a scan of ${figure(openMillis + millis.shift(), 'ms')}`
      : '';
    const worst = Math.max(...millis);
    rows.push({
      what: `Seek in an hour of ${name}`,
      ours: `${figure(median(millis), 'ms')}, at worst ${figure(worst, 'ms')}${scan}`,
      target: `Under ${TARGET_MILLIS} ms`,
      met: worst < TARGET_MILLIS,
    });
  }
  return rows;
}
