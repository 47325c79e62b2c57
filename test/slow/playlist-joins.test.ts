import { expect, test } from 'vitest';
import { evaluate } from '../support/child.js';
import { audioFixture } from '../support/fixtures.js';

interface Usage {
  readonly joins: number;
  readonly descriptors: number;
  readonly threads: number;
  readonly mebibytes: number;
}

test.runIf(process.platform === 'linux')(
  '10,000 joins, with edits, leave descriptors, threads and memory where they were',
  { timeout: 600_000 },
  async () => {
    const formats = ['mp3-cbr', 'aac', 'opus', 'flac', 'vorbis'] as const;
    const paths = formats.map((format, seed) =>
      audioFixture(format, { frames: 2400, seed, sampleRate: seed < 2 ? 44_100 : 48_000 }),
    );
    const [warm, last] = await evaluate<[Usage, Usage]>(
      `import { readdirSync } from 'node:fs';
       import { Manager, PlaylistItemEvent } from 'playclock';
       import { VirtualOutput } from 'playclock/testing';
       const rig = new VirtualOutput();
       const options = { output: rig, loop: Infinity, crossfade: 0.005 };
       const list = await Manager.createPlaylist(${JSON.stringify(paths)}, options);
       let joins = 0;
       list.on(PlaylistItemEvent, () => joins++);
       async function playUntil(count) {
         while (joins < count) {
           await rig.render(48_000);
           const index = (list.getIndex() + 2) % list.length;
           const { source } = list.getItem(index);
           list.remove(index);
           list.add(source, index);
           gc({ type: 'minor' });
         }
         gc();
         const size = (name) => readdirSync('/proc/self/' + name).length;
         const mebibytes = process.memoryUsage.rss() / 2 ** 20;
         return { joins, descriptors: size('fd'), threads: size('task'), mebibytes };
       }
       list.start();
       const usage = [await playUntil(2000), await playUntil(12_000)];
       list.close();
       console.log(JSON.stringify(usage));`,
      { flags: ['--expose-gc'] },
    );
    // At any moment, up to six items are open or being opened ahead.
    expect(last.descriptors - warm.descriptors).toBeLessThanOrEqual(6);
    expect(last.threads).toBeLessThanOrEqual(warm.threads);
    expect(last.mebibytes - warm.mebibytes).toBeLessThan(10);
  },
);
