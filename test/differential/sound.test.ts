import { probe } from 'playclock';
import { describe, expect, test } from 'vitest';
import { words } from '../decode/files.js';
import { hear } from '../decode/hear.js';
import { xheAac } from '../decode/made-by-hand.js';
import { ffmpeg, maxDifference, referenceDecode } from '../support/ffmpeg.js';
import type { Decoded } from '../support/ffmpeg.js';
import { encodedFixture } from '../support/fixtures.js';
import { Playback } from '../support/playback.js';
import { attempt, CONTAINERS, SOUND_FILES } from './pairings.js';

/** Long enough that a seek jumps, and a whole number of no codec's packets. */
const FRAMES = 8 * 48_000 + 137;

interface Codec {
  readonly args: string;
  /** A container that must take it, so that a broken ffmpeg cannot pass by refusing everything. */
  readonly home: string;
  /** How far a sample may be from ffmpeg's, which is another version. */
  readonly tolerance?: number;
  /** How far a sample may be after a seek. */
  readonly seekTolerance?: number;
  /** Frames of the encoder's delay, where ffmpeg's MP4 files do not allow for it rightly. */
  readonly delay?: number;
  /** Containers in which only drifting timestamps place its packets, as docs/formats.md says. */
  readonly driftsIn?: readonly string[];
}

const exact = (name: string, home: string, more = ''): Codec => ({
  args: `-c:a ${name}${more}`,
  home,
});
const lossy = (args: string, home: string, seekTolerance = 1e-3): Codec => ({
  args: `-c:a ${args}`,
  home,
  tolerance: 1e-4,
  seekTolerance,
});
/** These decoders make noise from a generator that has run since the first packet. */
const NOISE = 0.05;

const CODECS: Record<string, Codec> = {
  'PCM u8': exact('pcm_u8', 'wav'),
  'PCM s16le': exact('pcm_s16le', 'mp4'),
  'PCM s16be': { ...exact('pcm_s16be', 'aiff'), driftsIn: ['mpeg-ps'] },
  'PCM s24le': exact('pcm_s24le', 'mp4'),
  'PCM s24be': exact('pcm_s24be', 'mp4'),
  'PCM s32le': exact('pcm_s32le', 'wav'),
  'PCM f32le': exact('pcm_f32le', 'mp4'),
  'PCM f64be': exact('pcm_f64be', 'caf'),
  'A-law': exact('pcm_alaw', 'wav'),
  'mu-law': exact('pcm_mulaw', 'au'),
  'IMA ADPCM': exact('adpcm_ima_wav', 'wav'),
  'QuickTime ADPCM': { ...exact('adpcm_ima_qt', 'mov'), seekTolerance: 0.005 },
  'Microsoft ADPCM': exact('adpcm_ms', 'wav'),
  FLAC: exact('flac', 'flac'),
  '32-bit FLAC': exact('flac', 'flac', ' -sample_fmt s32 -bits_per_raw_sample 32'),
  ALAC: exact('alac', 'm4a'),
  WavPack: exact('wavpack', 'wavpack'),
  TTA: exact('tta', 'tta'),
  TrueHD: exact('truehd', 'truehd'),
  MP2: { ...lossy('mp2', 'mpeg-ps'), delay: 481 },
  MP3: { ...lossy('libmp3lame', 'mp3'), delay: 1105 },
  AAC: lossy('aac -aac_coder fast -aac_pns 0', 'mp4'),
  Vorbis: lossy('libvorbis', 'ogg'),
  Opus: lossy('libopus', 'flv'),
  'AC-3': { ...lossy('ac3', 'ac3', NOISE), delay: 256 },
  'E-AC-3': { ...lossy('eac3', 'eac3', NOISE), delay: 256 },
  DTS: lossy('dca', 'dts'),
  WMA: { ...lossy('wmav2', 'asf'), driftsIn: ['wav', 'rf64', 'w64'] },
};

/** ffmpeg writes some pairings that are none, and cannot read them itself. */
function readBack(path: string): Decoded | undefined {
  try {
    const decoded = referenceDecode(path);
    const isSignal = decoded.samples.every((sample) => Math.abs(sample) < 0.6);
    return isSignal && Math.abs(decoded.frames - FRAMES) < 12_000 ? decoded : undefined;
  } catch {
    return undefined;
  }
}

describe.each(Object.entries(CODECS))('%s', (_name, codec) => {
  test.for(Object.entries({ ...SOUND_FILES, ...CONTAINERS }))(
    'in %s',
    async ([container, muxer], { skip }) => {
      const input = encodedFixture('signal.wav', { frames: FRAMES });
      const args = ['-i', input, ...words(`${codec.args} -strict experimental ${muxer}`)];
      const path = attempt(container, args, (draft) => ffmpeg([...args, draft]));
      const reference = path === undefined ? undefined : readBack(path);
      if (container === codec.home) expect(reference).toBeDefined();
      if (path === undefined || !reference) return skip('ffmpeg cannot write and read it');

      const { samples, warnings } = await hear(path, reference);
      const frames = samples.length / 2;
      expect(warnings).toEqual([]);
      // ffmpeg plays padding that some containers record. Then ours must be the encoder's input, or
      // what an MP4's edit list leaves of that.
      const delay = /mp4|m4a|mov|3gp/.test(container) ? (codec.delay ?? 0) : 0;
      // In fragments it plays the delay too, though the edit list leaves that out.
      const theirs = reference.samples.subarray(container === 'fragmented-mp4' ? 2 * delay : 0);
      const shared = Math.min(samples.length, theirs.length);
      const difference = maxDifference(samples.subarray(0, shared), theirs.subarray(0, shared));
      expect(difference).toBeLessThanOrEqual(codec.tolerance ?? 0);

      const duration = Math.round(((await probe(path)).duration ?? 0) * 48_000);
      if (codec.driftsIn?.includes(container)) {
        for (const length of [frames, duration])
          expect(Math.abs(length / reference.frames - 1)).toBeLessThan(0.001);
        return;
      }
      expect([reference.frames, FRAMES, FRAMES - delay]).toContain(frames);
      expect(duration).toBe(frames);
      const playback = await Playback.open(path, reference);
      const last = samples.subarray(-20_000, -10_000);
      const far = maxDifference(await playback.from(frames - 10_000, 5000), last);
      const worst = Math.max(far, await playback.worstSeek(samples, 1, 4));
      expect(worst).toBeLessThanOrEqual(codec.seekTolerance ?? 0);
    },
  );
});

test('xHE-AAC, which ffmpeg reads but cannot write', async () => {
  const path = xheAac(100);
  const reference = referenceDecode(path);
  expect(reference.samples.some((sample) => sample > 0.005)).toBe(true);
  expect(maxDifference((await hear(path, reference)).samples, reference.samples)).toBeLessThan(
    1e-4,
  );
});
