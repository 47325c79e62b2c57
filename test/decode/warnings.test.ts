import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { MediaWarningEvent } from 'playclock';
import { describe, expect, test } from 'vitest';
import { playclock } from '../cli/run.js';
import { encodedFixture, ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import { Playback, playAll, seededRandom } from '../support/playback.js';
import { joined, wavHeader, words } from './files.js';
import { hear } from './hear.js';

const ARGS: Record<string, string> = {
  'a.m4a': '-c:a aac -aac_coder fast -movflags faststart',
  'a.aac': '-aac_coder fast',
  'a.ts': '-c:a aac -aac_coder fast',
  'a.mka': '-c:a flac',
  'a.ogg': '-c:a libvorbis',
  'a.flv': '-c:a aac -aac_coder fast',
  'a.avi': '-c:a pcm_s16le',
  'bare.mp3': '-write_xing 0',
};
const fixture = (name: string): string =>
  encodedFixture(name, { seconds: 4, args: ARGS[name]?.split(' ') ?? [] });

const STATED = words(
  'a.wav a.aiff a.caf a.au a.w64 a.flac a.wv a.tta a.mp3 a.m4a a.mka a.webm a.wma a.flv a.avi',
);
const OTHERS = words('a.ogg a.opus a.aac a.ts a.ac3 a.mp2 bare.mp3');

function cut(name: string, share: number): Buffer {
  const bytes = readFileSync(fixture(name));
  return bytes.subarray(0, Math.floor(bytes.length * share));
}

function damaged(name: string): Buffer {
  const bytes = readFileSync(fixture(name));
  const random = seededRandom(1);
  const from = Math.floor(bytes.length * 0.6);
  for (let at = from; at < from + 1500; at++) bytes[at] = random(256);
  return bytes;
}

test.each([...STATED, ...OTHERS])('a whole %s gives no warning, even after seeks', async (name) => {
  const warnings: unknown[] = [];
  const playback = await Playback.open(fixture(name), {}, {}, (player) => {
    player.on(MediaWarningEvent, (event) => warnings.push(event.getMessage()));
  });
  await playback.worstSeek(await playback.toEnd(), 1, 3);
  expect(warnings).toEqual([]);
});

describe('an end before the stated length is reported once', () => {
  test.each(STATED)('in %s', async (name) => {
    const path = temporaryFile(name, cut(name, 0.6));
    const { samples, warnings } = await hear(path);
    expect(samples.length / 96_000).toBeGreaterThan(1.5);
    expect(warnings).toEqual([expect.stringContaining(`truncated: ${path} is cut short`)]);
  });

  test.each(['a.wav', 'a.flac', 'a.mp3', 'a.m4a'])('in a stream of %s', async (name) => {
    const { warnings } = await hear(Readable.from([cut(name, 0.6)]));
    expect(warnings).toEqual([expect.stringMatching(/^truncated: .* is cut short/)]);
  });

  test('in a film with no sound', async () => {
    const film = ffmpegFixture('film.mkv', words('-f lavfi -i testsrc=s=64x48:d=4 -c:v mpeg4'));
    const bytes = readFileSync(film);
    const path = temporaryFile('cut.mkv', bytes.subarray(0, bytes.length >> 1));
    expect((await hear(path)).warnings).toContainEqual(expect.stringMatching(/^truncated: /));
  });
});

test.each(words('a.flac a.wv a.tta a.mp3 bare.mp3 a.m4a a.aac a.ts a.ogg a.opus a.mka a.ac3'))(
  'damage in %s is reported once, with its time',
  async (name) => {
    const path = temporaryFile(name, damaged(name));
    const warnings = (await hear(path)).warnings.filter((text) => text.startsWith('damaged'));
    expect(warnings).toEqual([expect.stringContaining(`damaged: ${path} has damaged sound at `)]);
    expect(Math.abs(Number(/at ([\d.]+) s/.exec(warnings[0] ?? '')?.[1]) - 2.5)).toBeLessThan(0.75);
  },
);

describe('a file whose second half is zeros, as an unfinished download is, says so', () => {
  const film = (name: string) => (): string =>
    ffmpegFixture(name, words('-f lavfi -i testsrc=s=64x48:d=4 -f lavfi -i sine=d=4 -c:v mpeg4'));

  test.each([
    ...words('a.mka a.webm a.flv a.wma a.mp3').map((name) => [name, () => fixture(name)] as const),
    ...words('film.mkv film.avi').map((name) => [name, film(name)] as const),
  ])('%s', async (name, make) => {
    const bytes = readFileSync(make());
    const { warnings } = await hear(temporaryFile(name, bytes.fill(0, bytes.length >> 1)));
    expect(warnings).toContainEqual(expect.stringMatching(/^(truncated|damaged): /));
  });
});

test('rubbish in place of the end of an MP3 with no header is reported', async () => {
  const path = joined('bare.mp3', cut('bare.mp3', 0.5), Buffer.alloc(30_000, 'rubbish'));
  expect((await hear(path)).warnings).toEqual([expect.stringMatching(/^damaged: /)]);
});

describe('encrypted sound is refused as such', () => {
  test('in MP4', async () => {
    const key = '00112233445566778899aabbccddeeff';
    const args = words(
      `-encryption_scheme cenc-aes-ctr -encryption_key ${key} -encryption_kid ${key}`,
    );
    await expect(playAll(encodedFixture('drm.m4a', { args }))).rejects.toThrow(/is encrypted/);
  });

  test('in ASF', async () => {
    const bytes = readFileSync(fixture('a.wma'));
    // The list of codecs becomes a Content Encryption object.
    const at = bytes.indexOf('4052d1861d31d011', 0, 'hex');
    bytes.write('fbb3112223bdd211b4b700a0c955fc6e', at, 'hex');
    await expect(playAll(temporaryFile('drm.wma', bytes))).rejects.toThrow(/is encrypted/);
  });
});

test('one wrong bit in FLAC is silence and a warning, and not a burst of noise', async () => {
  const bytes = readFileSync(fixture('a.flac'));
  const whole = await playAll(fixture('a.flac'));
  for (const at of [100_000, 100_001, 100_002]) {
    const flipped = Buffer.from(bytes);
    flipped.writeUInt8(flipped.readUInt8(at) ^ 1, at);
    const { samples, warnings } = await hear(temporaryFile('flip.flac', flipped));
    expect(warnings).toHaveLength(1);
    expect(samples.every((sample, i) => sample === 0 || sample === whole[i])).toBe(true);
  }
});

test('a joined file that cannot be played is passed over with a warning', async () => {
  const foreign = Buffer.concat([
    wavHeader({ formatTag: 0x4242, bytes: 4000 }),
    Buffer.alloc(4000, 1),
  ]);
  const { samples, warnings } = await hear(
    joined('a.wav', fixture('a.wav'), foreign, fixture('a.wav')),
  );
  expect(samples.length / 96_000).toBe(8);
  expect(warnings).toEqual([expect.stringMatching(/^unsupported: .* is left out .*tag BB/)]);
});

test('a film that is joined to another says that the second is left out', async () => {
  const film = ffmpegFixture(
    'film.mp4',
    words('-f lavfi -i testsrc=s=64x48:d=1 -f lavfi -i sine=d=1 -c:v mpeg4'),
  );
  const { warnings } = await hear(joined('two.mp4', film, film));
  expect(warnings).toEqual([expect.stringMatching(/^unsupported: .* another file joined/)]);
});

describe('sound of which nothing can be decoded is an error', () => {
  const upTo = (name: string, mark: string, more: number): Buffer => {
    const bytes = readFileSync(fixture(name));
    return bytes.subarray(0, bytes.indexOf(mark, 0, 'latin1') + more);
  };
  const rubbish = Buffer.alloc(50_000, 'rubbish');

  test.each([
    ['a WAV header alone', () => upTo('a.wav', 'data', 8), /cut off before its first sample/],
    ['an MP4 index alone', () => upTo('a.m4a', 'mdat', 4), /cut off before its first sample/],
    ['FLAC headers alone', () => upTo('a.flac', '\xff\xf8', 0), /cut off before its first sample/],
    [
      'FLAC with no frames',
      () => Buffer.concat([upTo('a.flac', '\xff\xf8', 0), rubbish]),
      /damaged/,
    ],
    [
      'MP4 with no frames',
      () => Buffer.concat([upTo('a.m4a', 'mdat', 4), rubbish, rubbish]),
      /damaged/,
    ],
    ['Matroska with no clusters', () => upTo('a.mka', '\x1f\x43\xb6\x75', 0), /cut off|incomplete/],
  ])('%s', async (_name, make, cause) => {
    await expect(playAll(temporaryFile('empty', make()))).rejects.toThrow(cause);
  });
});

test('the command prints warnings on stderr', async () => {
  const bytes = damaged('a.flac');
  const path = temporaryFile('bad.flac', bytes.subarray(0, Math.floor(bytes.length * 0.9)));
  const { stderr } = await playclock(['render', path, '-o', `${path}.wav`]);
  expect(stderr).toMatch(/bad\.flac has damaged sound at [^]*bad\.flac is cut short/);
});
