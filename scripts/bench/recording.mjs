// A recording of the software card that knows when each frame was heard, by no clock of Playclock's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ScriptError } from '../lib/run.mjs';
import { floatsOf, RATE, words } from './media.mjs';

const FRAME_BYTES = 8;
/** Noise is never silent for this long. */
const DROPOUT_BYTES = Buffer.alloc(8 * FRAME_BYTES);

/** @returns {number} Milliseconds on the monotonic clock, which all processes share. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;

export class Recording {
  #chunks = [];
  #bytes = 0;
  #recorder;
  #fragmentFrames;

  /**
   * @param {number} fragmentMillis Short to time sounds, and long to leave the CPU to the players.
   * @returns {Promise<Recording>}
   */
  static async start(fragmentMillis) {
    const recording = new Recording(fragmentMillis);
    const recorder = recording.#recorder;
    const [first] = await Promise.race([once(recorder.stdout, 'data'), once(recorder, 'exit')]);
    if (!Buffer.isBuffer(first)) throw new ScriptError('the software card cannot be recorded');
    return recording;
  }

  /** @param {number} fragmentMillis */
  constructor(fragmentMillis) {
    const format = `--format=float32le --rate=${RATE} --channels=2`;
    const args = words(`-d card.monitor ${format} --latency-msec=${fragmentMillis}`);
    this.#fragmentFrames = (fragmentMillis * RATE) / 1000;
    this.#recorder = spawn('parec', args);
    this.#recorder.stdout.on('data', (bytes) => {
      this.#bytes += bytes.length;
      this.#chunks.push({ bytes, end: this.#bytes / FRAME_BYTES, millis: now() });
    });
  }

  /** @param {() => void} listener Called whenever sound resumes after a silence. */
  onDropout(listener) {
    let state = 'waiting';
    this.#recorder.stdout.on('data', (bytes) => {
      const silence = bytes.lastIndexOf(DROPOUT_BYTES);
      const first = bytes.findIndex(Boolean);
      const last = bytes.findLastIndex(Boolean);
      if (first < 0) {
        if (state === 'sounding' && silence >= 0) state = 'silent';
        return;
      }
      const inner = bytes.indexOf(DROPOUT_BYTES, state === 'waiting' ? first : 0);
      if (state === 'silent' || (inner >= 0 && inner < last)) listener();
      state = silence > last ? 'silent' : 'sounding';
    });
  }

  /** @returns {Promise<Float32Array>} All that was heard, once the rest has arrived. */
  async stop() {
    await sleep(300);
    this.#recorder.kill();
    return floatsOf(Buffer.concat(this.#chunks.map(({ bytes }) => bytes)));
  }

  /**
   * The sink hands a fragment over as its first frame plays. Delivery only ever adds to that, so the
   * fragments that came soonest give the time.
   *
   * @param {number} frame @returns {number} When it left the card, as `now` counts.
   */
  timeOf(frame) {
    const times = this.#chunks
      .filter(({ end }) => Math.abs(end - frame) < RATE / 4)
      .map(({ bytes, end, millis }) => {
        const start = end - Math.min(bytes.length / FRAME_BYTES, this.#fragmentFrames);
        return millis + ((frame - start) / RATE) * 1000;
      });
    return Math.min(...times);
  }
}

/** @param {Float32Array} samples @returns {Float32Array} From the first sound to the last. */
export function sounding(samples) {
  const first = samples.findIndex(Boolean);
  const last = samples.findLastIndex(Boolean);
  return first < 0 ? new Float32Array(0) : samples.subarray(first & ~1, (last | 1) + 1);
}

/**
 * @param {Float32Array} samples
 * @param {number} level
 * @returns {number[]} The frames that reach `level` after 50 ms or more below it.
 */
export function onsets(samples, level) {
  const found = [];
  for (let i = 0, last = -Infinity; i < samples.length; i++) {
    if (Math.abs(samples[i]) < level) continue;
    if (i - last > RATE / 10) found.push(i >> 1);
    last = i;
  }
  return found;
}
