import { framesToNanos, nanosToFrames, scaleNanos } from '../../output/frames.js';

/** Converts between media time and the indexes of a voice's ring, which count output frames. */
export class RingMap {
  /** @param originNanos - The media time of index 0. */
  constructor(
    readonly originNanos: bigint,
    readonly rate: number,
    readonly sampleRate: number,
  ) {}

  mediaAt(index: number): bigint {
    if (this.rate !== 1) {
      return this.originNanos + scaleNanos(framesToNanos(index, this.sampleRate), this.rate);
    }
    // Rounded once, so that the same frame has the same time whatever the cue.
    const originFrame = nanosToFrames(this.originNanos, this.sampleRate);
    return framesToNanos(originFrame + index, this.sampleRate);
  }

  /** How long after index 0 a media time is played. */
  ringNanosAt(mediaNanos: bigint): bigint {
    return scaleNanos(mediaNanos - this.originNanos, 1 / this.rate);
  }

  indexAt(mediaNanos: bigint): number {
    return nanosToFrames(this.ringNanosAt(mediaNanos), this.sampleRate);
  }

  /** The map in which `index` is `mediaNanos`. */
  shifted(index: number, mediaNanos: bigint): RingMap {
    const origin = this.originNanos + mediaNanos - this.mediaAt(index);
    return new RingMap(origin, this.rate, this.sampleRate);
  }
}
