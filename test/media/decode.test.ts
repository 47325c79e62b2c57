import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DurationUpdateEvent, probe } from 'playclock';
import { expect, test } from 'vitest';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import { ffmpegIsOlderThan } from '../support/libraries.js';
import { Playback } from '../support/playback.js';

const folder = process.env.PLAYCLOCK_MEDIA;
if (!folder) throw new Error('Set PLAYCLOCK_MEDIA to a folder of media files');
const names = readdirSync(folder).filter((name) => !/\.(tsv|txt|md|m3u8?|pls)$/i.test(name));

/**
 * These make noise from a generator that has run since the first packet, so a seek gives other noise
 * on the same signal. Each is held to the largest difference that the noise accounts for.
 */
const NOISE: Record<string, number> = {
  'ac3-stereo.ac3': 0.1, // Dither in bands that were given no bits.
  'mp4-h264-aac-10s.mp4': 0.02, // Perceptual noise substitution.
};
/** Frames of silence before sound that starts after the pictures, from ffprobe's timestamps. */
const LATE: Record<string, number> = {
  'mkv-h264-ac3-subtitles.mkv': 2734,
  'mov-h264-aac-delayed-audio.mov': 2964,
  'webm-chrome-recording-no-duration.webm': 14_064,
  'webm-vp9-vorbis.webm': 128,
};
/** Frames of encoder delay that ffmpeg plays, as it misses a LAME header that follows padding. */
const DELAY: Record<string, number> = { 'mp3-cover-art-id3.mp3': 1105 };
/** Where ffmpeg plays the padding, as of AAC in MP4: the length that the file records, in frames. */
const TRIMMED: Record<string, number> = {
  'm4a-aac-ffmpeg-27s.m4a': 1_208_256,
  'm4a-aac-itunes-gapless.m4a': 44_100,
  'mov-h264-aac-delayed-audio.mov': 44_951,
  'mp3-cover-art-id3.mp3': 133_632,
  'mp4-h264-aac-10s.mp4': 436_590,
  'mp4-h264-empty-edit.mp4': 480_240,
  'mp4-hevc-iphone-trimmed.mp4': 112_382,
};

test.each(names)('%s agrees with ffmpeg, and seeks exactly', async (name) => {
  const path = join(folder, name);
  const info = await probe(path);
  const reference = referenceDecode(path);
  const { channels, sampleRate } = reference;
  const late = LATE[name] ?? 0;
  const frames = TRIMMED[name] ?? late + reference.frames;

  const playback = await Playback.open(path, reference);
  const duration = Math.round((info.duration ?? 0) * sampleRate);
  while (playback.durationFrames !== duration) await playback.player.waitFor(DurationUpdateEvent);
  const straight = await playback.toEnd();
  const expected = new Float32Array(straight.length);
  const sound = reference.samples.subarray((DELAY[name] ?? 0) * channels);
  expected.set(sound.subarray(0, (frames - late) * channels), late * channels);
  const audio = info.streams.find((stream) => stream.kind === 'audio');
  const lossless = audio?.bitsPerSample !== null;
  // From 8 on, FFmpeg rounds IMA's steps as its specification does, and the program may be older.
  const lossy = name === 'wav-ima-adpcm.wav' && !ffmpegIsOlderThan(8) ? 0.003 : 1e-4;
  expect(maxDifference(straight, expected)).toBeLessThanOrEqual(lossless ? 0 : lossy);

  // Pictures may outlast the sound.
  if (info.streams.every(({ kind }) => kind !== 'video'))
    expect(straight.length).toBe(frames * channels);
  expect(straight.length / channels).toBe(duration);
  expect(duration).toBeGreaterThanOrEqual(frames);

  const worst = await (await Playback.open(path, reference)).worstSeek(straight, name.length);
  expect(worst).toBeLessThanOrEqual(lossless ? 0 : (NOISE[name] ?? 1e-3));
});
