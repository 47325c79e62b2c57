import fc from 'fast-check';
import { test } from 'vitest';
import { bench, clip, concat, cut, expectSamples, silence } from './support.js';
import type { Clip } from './support.js';

const CLIPS = [clip(4801, 1), clip(7000, 2), clip(3333, 3), clip(90, 6)];

/** What an endless playlist should do, written as plainly as can be. */
class Model {
  index = 0;
  frame = 0;
  pass = 0;

  constructor(readonly clips: Clip[]) {}

  goTo(index: number): void {
    if (index < 0 && this.pass === 0) index = 0;
    this.pass += Math.floor(index / this.clips.length);
    this.index = (index + this.clips.length) % this.clips.length;
    this.frame = 0;
  }

  render(frames: number): Float32Array {
    const parts = [silence(0)];
    while (frames > 0) {
      const samples = this.clips[this.index]?.samples ?? silence(1);
      const part = cut(samples, this.frame, this.frame + frames);
      parts.push(part);
      frames -= part.length / 2;
      this.frame += part.length / 2;
      if (this.frame === samples.length / 2) this.goTo(this.index + 1);
    }
    return concat(...parts);
  }
}

const step = fc.record({
  action: fc.constantFrom('add', 'add', 'remove', 'next', 'previous', 'jump', 'pause'),
  place: fc.nat(20),
  clipIndex: fc.nat(CLIPS.length - 1),
  frames: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 12_000 })),
});

test('any run of edits and jumps plays what a simple model says', async () => {
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 5, maxLength: 15 }),
    async (steps) => {
      const model = new Model([...CLIPS]);
      const { rig, list } = await bench(
        CLIPS.map(({ path }) => path),
        { loop: Infinity },
      );
      list.start();
      expectSamples(await rig.render(1), model.render(1));
      for (const { action, place, clipIndex, frames } of steps) {
        const index = place % model.clips.length;
        const media = CLIPS[clipIndex];
        if (action === 'add' && media) {
          const atTop = list.getMediaNanoseconds() === 0n && model.index + model.pass === 0;
          list.add(media.path, index);
          model.clips.splice(index, 0, media);
          if (index <= model.index && !atTop) model.index++;
        } else if (action === 'remove' && model.clips.length > 1) {
          list.remove(index);
          model.clips.splice(index, 1);
          if (index === model.index) model.goTo(index);
          else if (index < model.index) model.index--;
        } else if (action === 'next' || action === 'previous') {
          list[action]();
          model.goTo(model.index + (action === 'next' ? 1 : -1));
        } else if (action === 'jump') {
          list.jump(index);
          model.goTo(index);
        } else if (action === 'pause') {
          list.stop();
          expectSamples(await rig.render(10), silence(10));
          list.start();
        }
        if (frames > 0) expectSamples(await rig.render(frames), model.render(frames));
      }
      list.close();
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 40 });
});
