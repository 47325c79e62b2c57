import { readFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { StreamTitleEvent } from 'playclock';
import { audioFixture } from '../support/fixtures.js';
import { freePort } from '../support/http-server.js';
import { excerpt, listenTo, pitchOf } from '../support/listen.js';
import { oggSourceFor, startIcecast } from '../support/real-servers.js';

it.each(['vorbis', 'opus'] as const)(
  'each song in %s on Icecast is named when it is heard',
  async (format) => {
    const song = (tone: number): Buffer => {
      const args = ['-metadata', 'artist=Tone', '-metadata', `title=${String(tone)}`];
      return readFileSync(audioFixture(format, { seconds: 6, tone, args }));
    };
    const source = oggSourceFor(await startIcecast(await freePort(), 220));
    source.send(song(440));
    const listening = await vi.waitFor(() => listenTo(source.url), 30_000);
    const { player } = listening;
    const titles = new Map<string, number>();
    player.on(StreamTitleEvent, (event) => {
      titles.set(event.getTitle(), player.getMediaTime().getSeconds());
    });
    player.start();
    const opening = await listening.hear(1);
    source.send(Buffer.concat([song(880), song(660), song(550)]));
    const heard = new Float32Array([...opening, ...(await listening.hear(13))]);

    expect([...titles.keys()]).toEqual(['Tone - 440', 'Tone - 880', 'Tone - 660']);
    const change = titles.get('Tone - 880') ?? NaN;
    expect(Math.abs(pitchOf(excerpt(heard, change - 0.1, 0.1)) - 440)).toBeLessThanOrEqual(20);
    expect(Math.abs(pitchOf(excerpt(heard, change, 0.1)) - 880)).toBeLessThanOrEqual(20);
  },
  90_000,
);
