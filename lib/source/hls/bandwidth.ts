import { now } from './clock.js';
import type { Variant } from './variants.js';

/** The share of the measured bandwidth that a variant may need to be chosen, and to be kept. */
const CHOOSE_SHARE = 0.7;
const KEEP_SHARE = 0.9;
/** The weight of the newest segment in each average. */
const WEIGHT = 0.5;
/** A download is given this long to show its speed, if its segment is shorter. */
const MIN_TRIAL_SECONDS = 1;

/** Measures the network by the segments that it brings, and says which variants it can carry. */
export class Bandwidth {
  #secondsPerBit: number | undefined;
  /** The true bit rates of the variants that have been fetched. `BANDWIDTH` is only their peak. */
  readonly #bitRates = new Map<string, number>();
  /** The last true bit rate, as a share of the stated one. */
  #scale = 1;

  /** Notes that `bytes`, which play for `mediaSeconds`, took `seconds` to fetch. */
  note(variant: Variant, bytes: number, mediaSeconds: number, seconds: number): void {
    if (bytes <= 0 || mediaSeconds <= 0) return;
    const average = (old: number | undefined, value: number): number =>
      old === undefined ? value : old + WEIGHT * (value - old);
    const secondsPerBit = seconds / (8 * bytes);
    // A fall is believed at once, and a rise by steps.
    this.#secondsPerBit = Math.max(secondsPerBit, average(this.#secondsPerBit, secondsPerBit));
    const bitRate = average(this.#bitRates.get(variant.id), (8 * bytes) / mediaSeconds);
    this.#bitRates.set(variant.id, bitRate);
    if (variant.bandwidth > 0) this.#scale = bitRate / variant.bandwidth;
  }

  /** The first of `ranked` that the network can carry, or else the lightest. */
  choose(ranked: readonly Variant[], current: Variant): Variant | undefined {
    const fits = (variant: Variant): boolean => {
      const bitRate = this.#bitRates.get(variant.id) ?? variant.bandwidth * this.#scale;
      const share = variant.bandwidth === current.bandwidth ? KEEP_SHARE : CHOOSE_SHARE;
      return bitRate * (this.#secondsPerBit ?? 0) <= share;
    };
    return ranked.find(fits) ?? ranked.toSorted((a, b) => a.bandwidth - b.bandwidth)[0];
  }
}

/** Watches one download, to tell when the same segment of a lighter variant would come sooner. */
export class DownloadWatch {
  readonly #mediaSeconds: number;
  readonly #lighter: number;
  #first: { readonly done: number; readonly at: number } | undefined;

  /** @param lighter The lighter variant's bandwidth, as a share of this one's. */
  constructor(mediaSeconds: number, lighter: number) {
    this.#mediaSeconds = mediaSeconds;
    this.#lighter = lighter;
  }

  /** The time since its first bytes came. */
  get seconds(): number {
    return this.#first ? now() - this.#first.at : 0;
  }

  /** @param done The share of the download that has come. */
  isTooSlow(done: number): boolean {
    // The wait for the first byte would be the same for any variant.
    const first = (this.#first ??= { done, at: now() });
    const { seconds } = this;
    if (seconds <= Math.max(MIN_TRIAL_SECONDS, this.#mediaSeconds / 2)) return false;
    const secondsLeft = (seconds * (1 - done)) / (done - first.done);
    return secondsLeft > this.#mediaSeconds && this.#lighter < 1 - done;
  }
}
