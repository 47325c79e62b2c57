import { expect, onTestFinished, test } from 'vitest';
import { addon } from '../../lib/native/addon.js';
import { numberedClip, range, watchVideo } from '../support/video.js';

test('a frame that is finished just after it was looked for is still on time', async () => {
  const { Reel } = addon();
  onTestFinished(() => void Object.assign(addon(), { Reel }));
  /** Its decoder finishes what is due between the first `take` and the next `getStatus`. */
  class LateReel extends Reel {
    #isFinished = false;

    override setPlayhead(...playhead: Parameters<InstanceType<typeof Reel>['setPlayhead']>) {
      this.#isFinished = false;
      super.setPlayhead(...playhead);
    }

    override take() {
      return this.#isFinished ? super.take() : undefined;
    }

    override getStatus() {
      this.#isFinished = true;
      return super.getStatus();
    }
  }
  Object.assign(addon(), { Reel: LateReel });

  const rig = await watchVideo(numberedClip('h264.mp4'));
  await rig.play(2.1);
  expect(rig.numbers).toEqual(range(50));
  expect(rig.worstTimingSeconds).toBeLessThan(1 / 48_000);
});
