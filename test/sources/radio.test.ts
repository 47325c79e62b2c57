import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ConnectionErrorEvent, Duration, EndOfMediaEvent, StreamTitleEvent, Time } from 'playclock';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';
import { file, inTurn, serve, status } from '../support/http-server.js';
import { excerpt, isSilent, listenTo, pitchOf, samplesOf } from '../support/listen.js';
import { station } from '../support/station.js';

describe('a radio station', () => {
  const args = ['-write_xing', '0', '-id3v2_version', '0'];
  const path = audioFixture('mp3-cbr', { seconds: 12, args });
  const bytes = readFileSync(path);
  const BYTES_PER_SECOND = 16_000;
  const titleAt = (offset: number): string => (offset < 6 * BYTES_PER_SECOND ? 'One' : "Två's");

  it('plays without its metadata, and posts each title as its song is heard', async () => {
    const listening = await listenTo((await serve(station(bytes, titleAt))).url);
    const { player } = listening;
    const postedAt: number[] = [];
    player.on(StreamTitleEvent, () => postedAt.push(player.getMediaTime().getSeconds()));
    player.start();
    expect(maxDifference(await listening.hear(10), await samplesOf(path, 10))).toBe(0);
    expect(listening.of(StreamTitleEvent).map((event) => event.getTitle())).toEqual([
      'One',
      "Två's",
    ]);
    expect(postedAt[1]).toBeCloseTo(6, 1);
    expect(listening.stats()?.title).toBe("Två's");
  });

  it('has no end, no caching control, no other rate and no other position', async () => {
    const listening = await listenTo((await serve(station(bytes, titleAt))).url);
    const { player } = listening;
    player.start();
    await listening.hear(1);
    expect(player.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
    expect(player.getControl('CachingControl')).toBeNull();
    expect(player.setRate(2)).toBe(1);
    player.setMediaTime(new Time(3600));
    expect(isSilent(await listening.hear(1))).toBe(false);
  });

  it('goes on where it stopped, and still plays after deallocate', async () => {
    const listening = await listenTo((await serve(station(bytes, titleAt))).url);
    const { player } = listening;
    player.start();
    await listening.hear(1);
    player.stop();
    player.start();
    expect(maxDifference(await listening.hear(1), excerpt(await samplesOf(path, 2), 1, 1))).toBe(0);
    player.stop();
    player.deallocate();
    player.start();
    expect(isSilent(await listening.hear(1))).toBe(false);
  });

  it('that hangs up and repeats itself is heard without a seam', async () => {
    const first = station(bytes.subarray(0, 81_234), titleAt, { hangUp: true });
    const server = await serve(inTurn(first, station(bytes.subarray(30_001), titleAt)));
    const heard = await samplesOf(server.url, 10, { retry: { delay: 0.001 } });
    expect(maxDifference(heard, await samplesOf(path, 10))).toBe(0);
  });

  it.each(['mp3-bare', 'adts', 'vorbis', 'opus', 'ts'] as const)(
    'in %s that is cut in mid-frame goes on with what it sends next',
    async (format) => {
      const [low, high] = [440, 880].map((tone) =>
        readFileSync(audioFixture(format, { seconds: 8, tone })),
      );
      const cut = low?.subarray(0, Math.floor(low.length / 2) + 1) ?? bytes;
      const server = await serve(
        inTurn(station(cut, titleAt, { hangUp: true }), station(high ?? bytes, titleAt)),
      );
      const heard = await samplesOf(server.url, 7, { retry: { delay: 0.001 } });
      expect(pitchOf(excerpt(heard, 1, 1))).toBeCloseTo(440, -1);
      expect(pitchOf(excerpt(heard, 6, 1))).toBeCloseTo(880, -1);
    },
  );

  it('is reached through its PLS file, with its titles', async () => {
    const { url } = await serve(station(bytes, titleAt));
    const list = await serve(file(Buffer.from(`[playlist]\nFile1=${url}/live\nLength1=-1\n`)));
    const listening = await listenTo(list.url);
    listening.player.start();
    expect(maxDifference(await listening.hear(8), await samplesOf(path, 8))).toBe(0);
    expect(listening.player.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
    expect(listening.of(StreamTitleEvent)).toHaveLength(2);
  });

  it('that closes politely for good has still not ended', async () => {
    const server = await serve(inTurn(station(bytes, titleAt, { hangUp: true }), status(404)));
    const listening = await listenTo(server.url, { retry: { attempts: 2, delay: 0.001 } });
    listening.player.start();
    await listening.render(13);
    expect(listening.of(EndOfMediaEvent)).toEqual([]);
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(/HTTP 404/);
  });
});
