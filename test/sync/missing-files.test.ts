import { copyFileSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Time } from 'playclock';
import type { PlaylistPlayer } from 'playclock';
import type { SyncItem, SyncPlaylist } from 'playclock/sync';
import { withLengths } from '../../lib/sync/lengths.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, temporaryFolder } from '../support/fixtures.js';
import { serve, status } from '../support/http-server.js';
import { excerpt, isSilent, RATE } from '../support/listen.js';
import { H264, numberedClip, numberOf, quadrantFixture, withSound } from '../support/video.js';
import { mediaFolder } from './nodes.js';
import { SimulatedNode } from './simulated-node.js';

const DAY = 86_400;
const PATIENCE_MILLIS = 60_000;
/** Following a clock resamples, so the samples are close and not equal. One frame off is 0.02. */
const TOLERANCE = 0.005;

/** An endless playlist, as a leader that has this folder sends it. */
async function measured(
  folder: string,
  given: (string | SyncItem)[],
  crossfade = 0,
): Promise<SyncPlaylist> {
  const items = given.map((item) => (typeof item === 'string' ? { source: item } : item));
  return { items: await withLengths(items, folder, PATIENCE_MILLIS), loop: Infinity, crossfade };
}

/** Two nodes with copies of a folder, of which the second lacks some files. */
class Pair {
  readonly whole: SimulatedNode;
  readonly lacking: SimulatedNode;
  readonly #folder: string;
  readonly #copy = temporaryFolder();
  /** The number of each picture that each node has presented, and the frame of its card then. */
  readonly pictures: [number, number][][] = [[], []];

  constructor(folder: string, ...absent: string[]) {
    this.#folder = folder;
    cpSync(folder, this.#copy, { recursive: true });
    for (const name of absent) this.remove(name);
    this.whole = this.#node(folder, 0);
    this.lacking = this.#node(this.#copy, 1);
  }

  remove(name: string): void {
    rmSync(join(this.#copy, name));
  }

  restore(name: string): void {
    copyFileSync(join(this.#folder, name), join(this.#copy, name));
  }

  hear(...timeline: Parameters<SimulatedNode['hear']>): void {
    this.whole.hear(...timeline);
    this.lacking.hear(...timeline);
  }

  /**
   * Plays on, and gives a mark for each tenth of a second, by its middle: `=` where the two nodes have
   * the same sound, `_` where the second is silent, and `x` where they differ.
   */
  async compare(seconds: number): Promise<string> {
    const whole = await this.whole.output.render(Math.round(seconds * RATE));
    const lacking = await this.lacking.output.render(Math.round(seconds * RATE));
    return Array.from({ length: Math.round(seconds * 10) }, (_, tenth) => {
      const middle = (samples: Float32Array) => excerpt(samples, tenth / 10 + 0.01, 0.08);
      if (isSilent(middle(lacking))) return '_';
      return maxDifference(middle(whole), middle(lacking)) < TOLERANCE ? '=' : 'x';
    }).join('');
  }

  #node(folder: string, place: number): SimulatedNode {
    const onPlayer = async (player: PlaylistPlayer): Promise<void> => {
      const source = player.getFrameSource();
      const stream = source.getStreams().find((each) => each.kind === 'video');
      if (!stream) return;
      stream.setTransferHandler(() => {
        const frame = stream.readFrame();
        const seconds = node.output.getReferenceTimeBase().getTime().getSeconds();
        if (frame) this.pictures[place]?.push([numberOf(frame), Math.round(seconds * RATE)]);
      });
      await source.start();
    };
    const node = new SimulatedNode(folder, {}, { onPlayer });
    return node;
  }
}

const [SAME, SILENT] = ['='.repeat(10), '_'.repeat(10)];

describe('a node that lacks one file', () => {
  it.each([
    ['a.wav', SILENT + SAME],
    ['b.wav', SAME + SILENT],
  ])('is silent for %s, and in step for the rest', async (absent, pass) => {
    const folder = mediaFolder();
    const pair = new Pair(folder, absent);
    pair.hear(0.5, { playlist: await measured(folder, ['a.wav', 'b.wav']) });
    await pair.compare(0.5);
    expect(await pair.compare(6)).toBe(pass.repeat(3));
    expect(pair.lacking.problems).toEqual([expect.stringContaining(absent)]);
    expect(pair.lacking.stage.status.state).toBe('playing');
  });

  const odd = { frames: 31_337, sampleRate: 44_100 };
  it.each<[string, () => string, Partial<SyncItem>?]>([
    ['WAV at another rate', () => audioFixture('wav', odd)],
    ['an excerpt', () => audioFixture('flac', odd), { start: 0.1234567, end: 0.6 }],
    ['an excerpt past the end', () => audioFixture('flac', odd), { start: 0.1, duration: 5 }],
    ['MP3', () => audioFixture('mp3-vbr', odd)],
    ['MP3 that states no length', () => audioFixture('mp3-bare', odd)],
    ['AAC in TS', () => audioFixture('ts', odd)],
    ['Opus in WebM', () => audioFixture('opus-webm', odd)],
    ['a film', () => numberedClip('film.mp4', { frames: 17, args: `${withSound(0.61)} ${H264}` })],
    ['a silent film', () => numberedClip('film.mkv', { frames: 17, rate: '30000/1001' })],
    ['a still', () => quadrantFixture('still.png'), { duration: 0.7 }],
  ])(
    'is in step without %s, and after a day within 1 ns for each pass',
    async (_, make, trim = {}) => {
      const folder = mediaFolder();
      const source = `absent${extname(make())}`;
      copyFileSync(make(), join(folder, source));
      const playlist = await measured(folder, ['a.wav', { source, ...trim }]);
      const pass = 1 + (playlist.items[1]?.length ?? NaN);
      const pair = new Pair(folder, source);
      pair.hear(0.5 - 10 * pass, { playlist });
      await pair.compare(0.5);
      expect(await pair.compare(1.4)).toBe(`${SAME}____`);
      await pair.compare(pass - 1.4);
      expect(await pair.compare(1)).toBe(SAME);

      const passes = Math.round(DAY / pass);
      pair.hear(4, { playlist, mediaTime: new Time(passes * pass) });
      await pair.compare(2.7 - pass);
      const [due, held] = [pair.whole, pair.lacking].map(({ stage }) =>
        Number(stage.player?.getItemStart().getNanoseconds()),
      );
      expect(due! / 1e9).toBeCloseTo(passes * pass, 3);
      expect(Math.abs(due! - held!)).toBeLessThan(passes);
    },
  );

  it('keeps the crossfades of the others', async () => {
    const folder = mediaFolder();
    const pair = new Pair(folder, 'b.wav');
    pair.hear(0.5, { playlist: await measured(folder, ['a.wav', 'b.wav'], 0.2) });
    await pair.compare(0.5);
    expect(await pair.compare(4)).toBe('========xx______xx======xx______xx======');
  });

  it('is in step backwards, and at another rate', async () => {
    const folder = mediaFolder();
    const pair = new Pair(folder, 'b.wav');
    const playlist = await measured(folder, ['a.wav', 'b.wav']);
    pair.hear(0.5, { playlist, rate: -1, mediaTime: new Time(9) });
    pair.hear(3.5, { playlist, rate: 2, mediaTime: new Time(20) });
    await pair.compare(0.5);
    expect(await pair.compare(3)).toBe(SAME + SILENT + SAME);
    // Stretching joins its pieces by what came before, so after a gap the waveforms differ.
    expect(await pair.compare(1.5)).toMatch(/^=====.___.[=x]{5}$/);
  });

  it('has no picture in its slot, and presents all others on the same frame', async () => {
    const folder = temporaryFolder();
    copyFileSync(numberedClip('one.mp4', { frames: 10, first: 1 }), join(folder, 'one.mp4'));
    copyFileSync(numberedClip('two.mp4', { frames: 15, first: 101 }), join(folder, 'two.mp4'));
    const pair = new Pair(folder, 'two.mp4');
    pair.hear(0.5, { playlist: await measured(folder, ['one.mp4', 'two.mp4']) });
    await pair.compare(3.2);
    const [whole = [], lacking] = pair.pictures;
    expect(whole.filter(([number]) => number > 100)).toHaveLength(38);
    expect(lacking).toEqual(whole.filter(([number]) => number < 100));
    await expect(pair.lacking.stage.player?.snapshot()).rejects.toThrow(/has no picture/);
  });

  it('plays it in step once it is back', async () => {
    const folder = mediaFolder();
    const pair = new Pair(folder, 'b.wav');
    pair.hear(0.5, { playlist: await measured(folder, ['a.wav', 'b.wav']) });
    await pair.compare(0.5);
    expect(await pair.compare(2.1)).toBe(`${SAME}${SILENT}=`);
    pair.restore('b.wav');
    expect(await pair.compare(3.9)).toBe('='.repeat(39));
  });
});

describe('with no lengths from the leader', () => {
  const playlist = { items: [{ source: 'a.wav' }, { source: 'b.wav' }], loop: 9, crossfade: 0 };

  it('a file that has been shown keeps its slot, also after a command', async () => {
    const pair = new Pair(mediaFolder());
    pair.hear(0.5, { playlist });
    await pair.compare(2.6);
    pair.remove('b.wav');
    await pair.compare(1.9);
    expect(await pair.compare(2)).toBe(SAME + SILENT);
    pair.hear(7, { playlist, mediaTime: new Time(4) });
    await pair.compare(0.5);
    expect(await pair.compare(3)).toBe(SAME + SILENT + SAME);
  });

  it('a file that was never there is skipped, and the node is in step once it is', async () => {
    const pair = new Pair(mediaFolder(), 'b.wav');
    pair.hear(0.5, { playlist });
    await pair.compare(0.5);
    expect(await pair.compare(3)).toBe(SAME + 'x'.repeat(10) + SAME);
    pair.restore('b.wav');
    await pair.compare(4);
    expect(await pair.compare(4)).toBe(SAME.repeat(4));
  });
});

it('a node that can play nothing heeds Retry-After, though it keeps trying', async () => {
  const server = await serve(status(503, { 'retry-after': '60' }));
  const node = new SimulatedNode(server.url);
  node.hear(0, { playlist: { items: [{ source: 'a.wav' }], loop: Infinity, crossfade: 0 } });
  await node.output.render(10 * RATE);
  expect(node.problems.length).toBeGreaterThan(2);
  expect(server.requests).toHaveLength(1);
});

describe('a playlist file', () => {
  function folderWithList(): string {
    const folder = mediaFolder();
    copyFileSync(join(folder, 'b.wav'), join(folder, 'c.wav'));
    writeFileSync(join(folder, 'list.m3u'), 'b.wav\nc.wav\n');
    return folder;
  }

  it('keeps the slot of an entry that a node lacks', async () => {
    const folder = folderWithList();
    const pair = new Pair(folder, 'b.wav');
    pair.hear(0.5 - DAY, { playlist: await measured(folder, ['a.wav', 'list.m3u']) });
    await pair.compare(0.5);
    expect(await pair.compare(4)).toBe(SAME + SILENT + SAME + SAME);
  });

  it('that a node lacks keeps all its slots, and plays once it is back', async () => {
    const folder = folderWithList();
    const pair = new Pair(folder, 'list.m3u');
    pair.hear(0.5 - DAY, { playlist: await measured(folder, ['a.wav', 'list.m3u']) });
    await pair.compare(0.5);
    expect(await pair.compare(4)).toBe(SAME + SILENT + SILENT + SAME);
    expect(pair.lacking.problems).toEqual([expect.stringContaining('list.m3u')]);
    pair.restore('list.m3u');
    await pair.compare(3);
    expect(await pair.compare(3)).toBe(SAME.repeat(3));
  });
});

describe('the leader', () => {
  it('measures what it can read, keeps what it is given, and asks no server', async () => {
    const folder = mediaFolder();
    const server = await serve(status(404));
    writeFileSync(join(folder, 'text.wav'), 'not sound');
    writeFileSync(join(folder, 'one.m3u'), `a.wav\ngone.wav\n${server.url}/a.wav\n`);
    writeFileSync(join(folder, 'two.m3u'), `a.wav\n${server.url}/more.m3u\n`);
    const given = { source: 'b.wav', length: 7 };
    const unknown = ['text.wav', 'gone.wav', '.', 'two.m3u', `${server.url}/a.wav`];
    const { items } = await measured(folder, ['a.wav', given, 'one.m3u', ...unknown]);
    expect(items).toEqual([
      { source: 'a.wav', length: 1 },
      given,
      { source: 'one.m3u', lengths: [1, null, null] },
      ...unknown.map((source) => ({ source })),
    ]);
    expect((await measured(folder, ['text.wav'])).items).toEqual([{ source: 'text.wav' }]);
    expect(server.requests).toEqual([]);
  });

  it('finds the exact length of a lone file that states none', async () => {
    const path = audioFixture('adts');
    const [alone] = (await measured('.', [path])).items;
    expect(alone?.length).toBeGreaterThan(1);
    expect(alone).toEqual((await measured('.', [path, path])).items[0]);
  });

  it('says when its time has run out', async () => {
    const items = Array.from({ length: 10_000 }, () => ({ source: 'a.wav' }));
    const onLate = vi.fn();
    expect(await withLengths(items, mediaFolder(), 0, onLate)).toEqual(items);
    expect(onLate).toHaveBeenCalledOnce();
  });
});
