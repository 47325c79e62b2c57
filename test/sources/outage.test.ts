import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { describe, expect, it, vi } from 'vitest';
import { DataStarvedEvent, ReconnectingEvent, StartEvent } from 'playclock';
import { audioFixture } from '../support/fixtures.js';
import { serve } from '../support/http-server.js';
import { isSilent, listenTo, pitchOf } from '../support/listen.js';

const songs = new Map(
  [440, 880, 660].map((tone) => [tone, readFileSync(audioFixture('adts', { seconds: 6, tone }))]),
);

describe.each([
  ['a station', { 'icy-name': 'A' }],
  ['a stream with no icy- headers', {}],
])('%s', (_, headers) => {
  it('posts one DataStarvedEvent for each outage, however long', async () => {
    let onAir: Buffer | undefined = songs.get(440);
    let open: ServerResponse | undefined;
    const server = await serve((_request, response) => {
      if (onAir) (open = response).writeHead(200, headers).write(onAir);
      else response.writeHead(503).end();
    });
    const retry = { attempts: Infinity, delay: 0.01, maxDelay: 0.01 };
    const listening = await listenTo(server.url, { timeout: 1, retry });
    const hears = (hertz: number) =>
      listening.renderUntil((last) => !isSilent(last) && Math.abs(pitchOf(last) - hertz) <= 20);
    listening.player.start();
    await hears(440);

    for (const [index, next] of [880, 660].entries()) {
      onAir = undefined;
      const tries = listening.of(ReconnectingEvent).length;
      open?.socket?.end();
      await vi.waitUntil(() => listening.of(ReconnectingEvent).length > tries, 20_000);
      await listening.render(6);
      for (let second = 0; second < 20; second++) await listening.render(1);
      expect(listening.of(DataStarvedEvent)).toHaveLength(index + 1);
      expect(listening.of(StartEvent)).toHaveLength(index + 1);
      const received = listening.stats()?.bytesReceived;
      onAir = songs.get(next);
      await vi.waitUntil(() => listening.stats()?.bytesReceived !== received, 20_000);
      await hears(next);
    }
  });
});
