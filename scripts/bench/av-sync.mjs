// Measures how far a frame's delivery is from its sound, with a clip that flashes and beeps.
//
//   test/support/soundcard node scripts/bench/av-sync.mjs [SECONDS]
//
// The time of each beep comes from a recording of the card, and owes nothing to Playclock's clock.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EndOfMediaEvent, Manager, Output, RealizeCompleteEvent } from 'playclock';

const RATE = 48_000;
const FRAME_BYTES = 8;
const FLASHES_PER_SECOND = 5;
const TARGET_MILLIS = 5;

/** One white frame in six, each with a click that begins on its first sample. */
function makeClip(path, seconds) {
  const flash = "drawbox=c=white:t=fill:enable='eq(mod(n,6),3)'";
  const pictures = `color=c=black:s=640x360:r=30:d=${seconds},${flash}`;
  const sound = `aevalsrc='0.5*between(mod(n,9600),4800,5279)':s=${RATE}:d=${seconds}`;
  const inputs = ['-f', 'lavfi', '-i', pictures, '-f', 'lavfi', '-i', sound];
  const codecs = '-c:v libx264 -preset veryfast -c:a pcm_s16le'.split(' ');
  execFileSync('ffmpeg', ['-v', 'error', ...inputs, ...codecs, path]);
}

/** Records the card. Each chunk is noted with the time at which it arrived. */
async function record() {
  const format = `--format=float32le --rate=${RATE} --channels=2 --latency-msec=2`.split(' ');
  const recorder = spawn('parec', ['-d', 'card.monitor', ...format]);
  const chunks = [];
  recorder.stdout.on('data', (bytes) => chunks.push({ bytes, millis: performance.now() }));
  const [first] = await Promise.race([once(recorder.stdout, 'data'), once(recorder, 'exit')]);
  if (!Buffer.isBuffer(first)) throw new Error('Run this under test/support/soundcard');
  return () => {
    recorder.kill();
    return chunks;
  };
}

/** When each beep left the card. */
function beepTimes(chunks) {
  // The sink hands a chunk over as its first sample plays. Delivery only ever adds to that, so the
  // chunks that came soonest say when sample 0 played.
  let frames = 0;
  const origins = chunks.map(({ bytes, millis }) => {
    const start = frames;
    frames += bytes.length / FRAME_BYTES;
    return { start, millis: millis - (Math.max(start, frames - RATE / 500) / RATE) * 1000 };
  });
  const pcm = Buffer.concat(chunks.map(({ bytes }) => bytes));
  const times = [];
  for (let frame = 0; frame < Math.floor(frames); frame++) {
    if (pcm.readFloatLE(frame * FRAME_BYTES) < 0.25) continue;
    const near = origins.filter(({ start }) => Math.abs(start - frame) < RATE / 4);
    times.push(Math.min(...near.map(({ millis }) => millis)) + (frame / RATE) * 1000);
    frame += RATE / FLASHES_PER_SECOND / 2;
  }
  return times;
}

/** Plays the clip, and returns when each white frame reached its handler. */
async function flashTimes(path) {
  const output = new Output({ device: 'default', sampleRate: RATE });
  await output.open();
  await sleep(1000);
  const player = await Manager.createPlayer(path, { output });
  player.realize();
  await player.waitFor(RealizeCompleteEvent);
  const source = player.getFrameSource();
  const times = [];
  const video = source.getStreams().find(({ kind }) => kind === 'video');
  video.setTransferHandler(() => {
    if (video.readFrame()?.data[0] > 128) times.push(performance.now());
  });
  await source.start();
  player.start();
  await player.waitFor(EndOfMediaEvent);
  const { underruns } = output.getStats();
  await sleep(200);
  player.close();
  output.close();
  return { times, underruns };
}

const seconds = Number(process.argv[2] ?? 20);
const folder = mkdtempSync(join(tmpdir(), 'playclock-'));
try {
  const path = join(folder, 'flash.mov');
  makeClip(path, seconds);
  const stop = await record();
  const { times: flashes, underruns } = await flashTimes(path);
  const beeps = beepTimes(stop());
  const expected = seconds * FLASHES_PER_SECOND;
  if (flashes.length !== expected || beeps.length !== expected) {
    throw new Error(`Of ${expected}, ${flashes.length} flashes and ${beeps.length} beeps came`);
  }
  const offsets = flashes.map((millis, i) => millis - beeps[i]);
  const at = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * expected) - 1];
  const errors = offsets.map(Math.abs);
  const round = (millis) => Number(millis.toFixed(2));
  console.log(
    JSON.stringify({
      flashes: expected,
      underruns,
      medianLateMillis: round(at(offsets, 0.5)),
      p95ErrorMillis: round(at(errors, 0.95)),
      worstErrorMillis: round(at(errors, 1)),
    }),
  );
  if (at(errors, 0.95) > TARGET_MILLIS) process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true });
}
