import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { expect, test } from 'vitest';
import { evaluate } from '../support/child.js';
import { temporaryFolder } from '../support/fixtures.js';
import { BARS } from '../support/pictures.js';

/** Streams the bars to cjpeg, so that they are never in memory here. */
async function largeJpeg(width: number, height: number, args: string[]): Promise<string> {
  const path = join(temporaryFolder(), 'large.jpg');
  const row = Uint8Array.from(
    { length: width * 3 },
    (_, i) => BARS[Math.floor((i / 3 / width) * BARS.length)]![i % 3]!,
  );
  const cjpeg = spawn('cjpeg', [...args, '-outfile', path], {
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const exited = once(cjpeg, 'close');
  await pipeline(
    [`P6 ${width} ${height} 255\n`, ...Array<Uint8Array>(height).fill(row)],
    cjpeg.stdin,
  );
  expect(await exited).toEqual([0, null]);
  return path;
}

test.each([
  [12_000, 9000, ['-baseline']],
  [16_320, 12_240, ['-baseline']],
  [16_320, 12_240, ['-progressive']],
])(
  'a JPEG of %d by %d is shown at screen size in under 500 MiB: %s',
  async (width, height, args) => {
    const path = await largeJpeg(width, height, args);
    const { colors, mebibytes } = await evaluate<{ colors: number[]; mebibytes: number }>(`
    import { Manager, RealizeCompleteEvent } from 'playclock';
    import { VirtualOutput } from 'playclock/testing';
    const video = { format: 'RGBA', width: 3840, height: 2160, fit: 'stretch' };
    const output = new VirtualOutput();
    const player = await Manager.createPlayer(${JSON.stringify(path)}, { output, video });
    player.prefetch();
    await player.waitFor(RealizeCompleteEvent);
    for await (const { data } of player.getFrameSource().getStreams()[0]) {
      const colors = [0, 1, 2, 3, 4, 5].flatMap((bar) => [...data.subarray(1280 + 2560 * bar).subarray(0, 3)]);
      console.log(JSON.stringify({ colors, mebibytes: process.resourceUsage().maxRSS / 1024 }));
      break;
    }
    player.close();
    output.close();
  `);
    expect(
      Math.max(...BARS.flat().map((value, i) => Math.abs(value - colors[i]!))),
    ).toBeLessThanOrEqual(4);
    expect(mebibytes).toBeLessThan(500);
  },
);
