import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { StreamTitleEvent, Time } from 'playclock';
import { audioFixture, encodedFixture } from '../support/fixtures.js';
import { file, inTurn, serve } from '../support/http-server.js';
import type { Handler } from '../support/http-server.js';
import { listenTo } from '../support/listen.js';
import type { Listening } from '../support/listen.js';
import { station } from '../support/station.js';

function titlesOf({ player }: Listening): [string, number][] {
  const heard: [string, number][] = [];
  player.on(StreamTitleEvent, (event) => {
    heard.push([event.getTitle(), player.getMediaTime().getSeconds()]);
  });
  return heard;
}

const near = (title: string, seconds: number, digits = 2): unknown[] => [
  title,
  expect.closeTo(seconds, digits),
];

describe.each(['libvorbis', 'libopus', 'flac'])('a chain of Ogg links in %s', (codec) => {
  const link = (seconds: number, seed: number, ...tags: string[]): Buffer => {
    const args = ['-c:a', codec, ...tags.flatMap((tag) => ['-metadata', tag])];
    return readFileSync(encodedFixture('link.ogg', { seconds, seed, args }));
  };
  const chain = Buffer.concat([
    link(2, 0, 'artist=Sigur Rós', 'title=One'),
    link(0.1, 1, 'title=A\njingle'),
    link(1, 2),
    link(4, 3, 'title=Three'),
  ]);
  const expected = [
    near('Sigur Rós - One', 0),
    near('A jingle', 2),
    near('', 2.1),
    near('Three', 3.1),
  ];

  it.each<[string, Handler]>([
    ['broadcast', (_, response) => response.writeHead(200, { 'icy-name': 'A' }).write(chain)],
    ['bare stream', (_, response) => response.writeHead(200).write(chain)],
    ['download', file(chain)],
  ])('as a %s posts every title when it is heard', async (_, handler) => {
    const listening = await listenTo((await serve(handler)).url);
    const heard = titlesOf(listening);
    listening.player.start();
    await listening.hear(4);
    expect(heard).toEqual(expected);
    expect(listening.stats()?.title).toBe('Three');
  });

  it('in a playlist posts them at their place in the list, from its in point', async () => {
    const { url } = await serve(file(chain));
    const listening = await listenTo([audioFixture('wav'), { source: url, start: 1.5 }]);
    const heard = titlesOf(listening);
    listening.player.start();
    await listening.hear(3);
    expect(heard).toEqual([
      near('Sigur Rós - One', 1),
      near('A jingle', 1.5),
      near('', 1.6),
      near('Three', 2.6),
    ]);
  });

  it('posts the title of where a seek lands', async () => {
    const listening = await listenTo((await serve(file(chain))).url);
    const heard = titlesOf(listening);
    listening.player.start();
    await listening.hear(0.5);
    for (const seconds of [5, 1]) {
      listening.player.setMediaTime(new Time(seconds));
      await listening.hear(0.5);
    }
    expect(heard).toEqual([expected[0], near('Three', 5), near('Sigur Rós - One', 1)]);
  });
});

describe('ICY titles', () => {
  const args = '-c:a libmp3lame -b:a 128k -write_xing 0 -id3v2_version 0'.split(' ');
  const bytes = readFileSync(encodedFixture('radio.mp3', { seconds: 12, args }));
  const BYTES_PER_SECOND = 16_000;
  const titleAt = (offset: number): string => String(offset / BYTES_PER_SECOND);

  it('are all posted, each within a frame of its byte, from one burst', async () => {
    const listening = await listenTo((await serve(station(bytes, titleAt))).url);
    const heard = titlesOf(listening);
    listening.player.start();
    await listening.hear(4.1);
    expect(heard.map(([title]) => Number(title) * 4)).toEqual(
      Array.from({ length: 16 }, (_, i) => i + 1),
    );
    for (const [title, at] of heard) expect(Math.abs(at - Number(title))).toBeLessThan(0.025);
  });

  it('wait while the Player is stopped', async () => {
    const listening = await listenTo((await serve(station(bytes, titleAt))).url);
    listening.player.start();
    await listening.hear(0.6);
    listening.player.stop();
    await listening.hear(2);
    expect(listening.stats()?.title).toBe('0.5');
  });

  it('are not posted twice when a station repeats its burst after a cut', async () => {
    const song = (offset: number): string => (offset < 4 * BYTES_PER_SECOND ? 'One' : 'Two');
    const first = station(bytes.subarray(0, 81_234), song, { hangUp: true });
    const second = station(bytes.subarray(32_000), (offset) => song(offset + 32_000));
    const { url } = await serve(inTurn(first, second));
    const listening = await listenTo(url, { retry: { delay: 0.001 } });
    const heard = titlesOf(listening);
    listening.player.start();
    await listening.hear(8);
    expect(heard).toEqual([near('One', 0.25, 1), near('Two', 4, 1)]);
  });
});
