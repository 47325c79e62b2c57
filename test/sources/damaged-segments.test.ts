import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { addon } from '../../lib/native/addon.js';
import { HLS_AAC, hlsFixture } from '../support/hls.js';

const STREAMS = `-map 0:a ${HLS_AAC} -map 1:v -c:v libx264 -preset veryfast -pix_fmt yuv420p -g 10`;

describe.each([
  ['MPEG-TS', STREAMS, [], 'ts'],
  ['MP4', `${STREAMS} -hls_segment_type fmp4`, ['init.mp4'], 'm4s'],
])('repackaging HLS in %s', (_, args, header, extension) => {
  it('goes on after a segment that is cut short or has bits flipped', async () => {
    const path = hlsFixture(args);
    const segment = (n: number): Buffer =>
      Buffer.concat(
        [...header, `list${String(n)}.${extension}`].map((name) => readFileSync(join(path, name))),
      );
    const size = segment(1).length;
    const flips = fc.array(fc.tuple(fc.oneof(fc.nat(2500), fc.nat(size - 1)), fc.nat(7)), {
      maxLength: 20,
    });
    const property = fc.asyncProperty(
      flips,
      fc.option(fc.nat(size), { freq: 2 }),
      async (list, cut) => {
        const damaged = segment(1);
        for (const [at, bit] of list) damaged[at] = (damaged[at] ?? 0) ^ (1 << bit);
        const joiner = new (addon().SegmentJoiner)();
        const add = (bytes: Buffer, last = false): Promise<Uint8Array> =>
          joiner.join([{ part: 'all', bytes, offsetNanos: 0n }], last);
        await add(segment(0));
        await add(damaged.subarray(0, cut ?? size));
        expect((await add(segment(2), true)).length).toBeGreaterThan(size / 2);
      },
    );
    await fc.assert(property, { seed: 8216, numRuns: 25 });
  });
});
