// Live HLS as nginx serves it from a folder, which is rewritten as the simulated clock runs.
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/fixtures.js';
import {
  ADVERT,
  Channel,
  expectInStep,
  expectWhole,
  JOINED,
  packaged,
  secondsFrom,
  split,
  variant,
  watch,
} from '../support/hls-channel.js';
import type { Ask, Viewing } from '../support/hls-channel.js';
import { freePort } from '../support/http-server.js';
import { startNginx } from '../support/real-servers.js';
import { range } from '../support/video.js';

interface Site {
  /** More of nginx's configuration. */
  readonly directives?: string;
  /** Files that are other than the channel's at this time. Null is one that is missing. */
  readonly at?: (seconds: number) => Record<string, Buffer | string | null>;
}

const listOf = (channel: Channel, name: string, seconds?: number): Buffer =>
  channel.list({ name, query: '' } as Ask, seconds);

async function watchFromNginx(
  channel: Channel,
  { directives = '', at }: Site = {},
): Promise<Viewing> {
  const root = temporaryFolder();
  const put = (name: string, content: Buffer | string | null | undefined): void => {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content === null || content === undefined) {
      rmSync(path, { force: true });
    } else {
      writeFileSync(`${path}.new`, content);
      renameSync(`${path}.new`, path);
    }
  };
  const names = Object.keys(channel.renditions);
  const publish = (): void => {
    const master = channel.master({} as Ask);
    put('master.m3u8', ['#EXTM3U', ...(master.length > 0 ? master : variant('a'))].join('\n'));
    for (const name of names) put(`${name}/list.m3u8`, listOf(channel, name));
    for (const [name, content] of Object.entries(at?.(channel.clock.seconds) ?? {}))
      put(name, content);
  };
  for (const name of names) {
    for (const segment of range(32))
      put(`${name}/${segment}`, channel.body({ name, segment } as Ask));
  }
  publish();
  channel.clock.onAdvance = publish;
  const { url } = await startNginx(await freePort(), `root ${root}; ${directives}`);
  return watch(`${url}/master.m3u8`, {}, channel.clock);
}

const muxed = (): Channel => new Channel({ a: packaged() });

describe('live HLS from nginx', () => {
  it('keeps separate sound in step past a segment that it has lost', async () => {
    const viewing = await watchFromNginx(split(), { at: () => ({ 's/10': null }) });
    expectInStep(viewing, secondsFrom(JOINED, 10));
    expect(viewing.warnings).toEqual([expect.stringMatching(/HTTP 404.*2 s of sound are missing/)]);
  });

  it('passes a segment that is forbidden, and one that is marked as a gap', async () => {
    const channel = muxed();
    channel.tags = (_, n) => (n === 20 ? ['#EXT-X-GAP'] : []);
    const viewing = await watchFromNginx(channel, { directives: 'location = /a/10 { deny all; }' });
    expectInStep(viewing, secondsFrom(JOINED, 10, 20));
    expect(viewing.warnings).toEqual([
      expect.stringMatching(/HTTP 403/),
      expect.stringMatching(/gap/),
    ]);
  });

  it('loses nothing to an advert, a late segment, a stale list, a half-written one or a long master', async () => {
    const channel = muxed();
    const { segments } = packaged({ args: ADVERT });
    const subtitles = '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="n",URI="s.m3u8"';
    channel.master = () => [...Array<string>(300).fill(subtitles), ...variant('a')];
    channel.bytes = (_, n) => (n >= 12 && n < 15 ? segments[n]?.bytes : undefined);
    channel.tags = (_, n) => ([12, 15].includes(n) ? ['#EXT-X-DISCONTINUITY'] : []);
    const within = (seconds: number, from: number): boolean =>
      seconds >= from && seconds < from + 0.5;
    const at = (seconds: number) => ({
      // It is listed from 10 s.
      'a/10': seconds < 10.2 ? null : (packaged().segments[10]?.bytes ?? null),
      ...(within(seconds, 30) && { 'a/list.m3u8': listOf(channel, 'a', 16) }),
      ...(within(seconds, 41) && { 'a/list.m3u8': listOf(channel, 'a').subarray(0, 90) }),
    });
    expectWhole(await watchFromNginx(channel, { at }));
  });

  it('goes on from a backup when a variant goes down', async () => {
    const channel = new Channel({ a: packaged(), b: packaged() });
    channel.master = () => [...variant('a'), ...variant('b')];
    const directives = 'location /a/ { if (-f $document_root/down) { return 503; } }';
    const at = (seconds: number) => ({ down: seconds > 9 ? '' : null });
    expectWhole(await watchFromNginx(channel, { directives, at }));
  });

  it('renews a session that expires', async () => {
    const channel = muxed();
    const sessionAt = (seconds: number): number => Math.floor(seconds / 15);
    channel.master = () => variant(`in/${sessionAt(channel.clock.seconds)}/a`);
    const directives = `location ~ ^/in/(?<session>\\d+)(?<rest>/.*) {
      if (!-f $document_root/open$session) { return 403; }
      try_files $rest =404; }`;
    const at = (seconds: number) =>
      Object.fromEntries(range(5).map((n) => [`open${n}`, n === sessionAt(seconds) ? '' : null]));
    expectWhole(await watchFromNginx(channel, { directives, at }));
  });

  it('shows the pictures through 20 s with no sound', async () => {
    const channel = muxed();
    const { segments } = packaged({ only: 'pictures' });
    channel.bytes = (_, n) => (n >= 10 && n < 20 ? segments[n]?.bytes : undefined);
    const viewing = await watchFromNginx(channel);
    expectInStep(viewing, secondsFrom(JOINED, ...range(10, 10)));
    expect(viewing.longestStill).toBeLessThan(0.25);
  });
});
