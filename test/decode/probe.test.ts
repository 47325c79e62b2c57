import { readFileSync } from 'node:fs';
import { getVersions, IOException, probe } from 'playclock';
import { expect, test } from 'vitest';
import { audioFixture, ffmpegFixture } from '../support/fixtures.js';
import { file, serve, status } from '../support/http-server.js';
import { id3Tag, joined, words } from './files.js';

const picture = (): string =>
  ffmpegFixture('cover.png', words('-f lavfi -i color=s=48x32 -frames:v 1'));

test.each(['flac', 'mp3-cbr', 'aac', 'vorbis', 'opus', 'opus-webm'] as const)(
  'gives the stream, duration and tags of %s',
  async (format) => {
    const args = ['-metadata', 'title=Ĉu <b>音楽</b>?', '-metadata', 'ARTIST=A & B'];
    const info = await probe(audioFixture(format, { frames: 12_000, channels: 1, args }));
    expect(info).toMatchObject({
      duration: 0.25,
      durationIsExact: true,
      seekable: true,
      live: false,
      tags: { title: 'Ĉu <b>音楽</b>?', artist: 'A & B' },
      streams: [
        {
          kind: 'audio',
          selected: true,
          decodable: true,
          sampleRate: 48_000,
          channels: 1,
          channelLayout: 'mono',
        },
      ],
    });
    expect(JSON.parse(JSON.stringify(info))).toEqual(info);
  },
);

test('cover art is a tag and not a video stream', async () => {
  const inputs = ['-i', audioFixture('mp3-cbr'), '-i', picture()];
  const info = await probe(
    ffmpegFixture('cover.mp3', [...inputs, ...words('-map 0 -map 1 -c copy')]),
  );
  expect(info.tags.cover).toBe('image/png, 48x32');
  expect(info.streams.map(({ kind }) => kind)).toEqual(['audio']);
});

test('lists every stream of a film, and selects the default sound', async () => {
  const inputs = '-f lavfi -i color=s=64x48:r=25:d=2 -f lavfi -i sine=d=1 -map 0 -map 1 -map 1';
  const output =
    '-c:v mpeg4 -c:a flac -disposition:a:0 0 -disposition:a:1 default -metadata:s:a:1 language=fra';
  expect(await probe(ffmpegFixture('film.mkv', words(`${inputs} ${output}`)))).toMatchObject({
    format: 'matroska',
    duration: 2,
    streams: [
      { kind: 'video', codec: 'mpeg4', width: 64, height: 48, frameRate: 25, selected: true },
      { kind: 'audio', codec: 'flac', bitsPerSample: 16, selected: false },
      { kind: 'audio', selected: true, tags: { language: 'fra' } },
    ],
  });
});

test('a picture is a still with no duration', async () => {
  expect(await probe(picture())).toMatchObject({
    format: 'png',
    duration: null,
    streams: [{ still: true, width: 48, height: 32 }],
  });
});

test('an enormous tag is cut, and any name is just a name', async () => {
  const tag = id3Tag({ TIT2: `\0${'x'.repeat(500_000)}`, TXXX: '\0__proto__\0text' });
  const { tags } = await probe(
    joined('a.mp3', tag, audioFixture('mp3-bare', { args: words('-id3v2_version 0') })),
  );
  expect(tags.title).toHaveLength(65_536);
  expect(Object.entries(tags)).toContainEqual(['__proto__', 'text']);
});

test('takes bytes and URLs, and reports a failed request', async () => {
  const bytes = readFileSync(audioFixture('flac'));
  expect((await probe(bytes)).duration).toBe(1);
  expect((await probe((await serve(file(bytes))).url)).duration).toBe(1);
  const missing = probe((await serve(status(404))).url);
  await expect(missing).rejects.toThrow(IOException);
  await expect(missing).rejects.toThrow(/404/);
});

test('a signal ends the wait for a stalled server, and the connection', async () => {
  const controller = new AbortController();
  const stalled = file(readFileSync(audioFixture('flac')), { stallAfter: 1000 });
  const server = await serve((request, response) => {
    stalled(request, response);
    controller.abort(new Error('Enough'));
  });
  await expect(probe(server.url, { signal: controller.signal })).rejects.toThrow('Enough');
  await server.drained();
});

test('checks its arguments', async () => {
  await expect(probe(5 as never)).rejects.toThrow(/source must be .* but it is 5/);
  await expect(probe('a.mp3', { signal: 1 as never })).rejects.toThrow(TypeError);
});

test('getVersions names the libraries', () => {
  const { playclock, node, ffmpeg, portaudio } = getVersions();
  expect(readFileSync('package.json', 'utf8')).toContain(`"version": "${playclock}"`);
  expect(node).toBe(process.versions.node);
  expect(`${ffmpeg} ${portaudio}`).toMatch(/\d+\.\d+.* 19\.\d+\.\d+$/);
});
