import type { LivePace } from './attached-source.js';

/** 17 cents of pitch, and fifty times the error of a poor crystal. */
const MAX_CORRECTION = 0.01;
/** How long the delay is watched before it becomes the one to hold. */
const LEARN_SECONDS = 30;
/** Each of the two filters that take out the network's jitter. */
const SMOOTH_SECONDS = 8;
/** An error in the delay is worked off over about this long. */
const RESPONSE_SECONDS = 80;
/** Data that comes in lumps, as HLS does, says less about the drift. This slows the response. */
const RESPONSE_PER_LUMP_SECOND = 400;
/** Until the delay is off by this much, samples are left exactly as they are. */
const TOLERANCE_SECONDS = 0.05;
/** A source that began with less than this in hand is slowly given this much. */
const MIN_DELAY_SECONDS = 0.5;

/** Offsets in a live stream: just past the last byte to arrive, and the next one to be decoded. */
export interface Flow {
  readonly received: number;
  readonly consumed: number;
}

/**
 * Holds a live source's delay steady. The delay is how long the byte now being decoded has waited
 * since it arrived, plus the decoded sound in hand, so it does not depend on the bit rate.
 */
export class DelayKeeper implements LivePace {
  readonly #measure: () => Flow;
  /** How much had arrived at each update, back to the byte being decoded. */
  readonly #arrivals: { seconds: number; received: number }[] = [];
  #quietSeconds = 0;
  #lumpSeconds = 0;
  #learntSeconds = 0;
  #rough = 0;
  #smooth = 0;
  #target: number | undefined;
  #drift: number | undefined;
  #speed = 1;

  constructor(measure: () => Flow) {
    this.#measure = measure;
  }

  update(timeBaseNanos: bigint, decodedSeconds: number): number {
    const seconds = Number(timeBaseNanos) / 1e9;
    const flow = this.#measure();
    const last = this.#arrivals.at(-1);
    if (last && seconds <= last.seconds) return this.#speed;
    this.#arrivals.push({ seconds, received: flow.received });
    if (!last) return this.#speed;

    const step = seconds - last.seconds;
    this.#quietSeconds = flow.received > last.received ? 0 : this.#quietSeconds + step;
    if (this.#target === undefined) {
      this.#lumpSeconds = Math.max(this.#lumpSeconds, this.#quietSeconds);
    }
    const waited = this.#waited(flow, seconds);
    if (waited !== undefined) this.#steer(waited + decodedSeconds, step);
    return this.#speed;
  }

  /** Undefined for bytes that came before the first update, such as a server's opening burst. */
  #waited({ received, consumed }: Flow, now: number): number | undefined {
    const arrivals = this.#arrivals;
    while ((arrivals[1]?.received ?? Infinity) <= consumed) arrivals.shift();
    const [before, after] = arrivals;
    if (consumed >= received || !before || !after) return 0;
    if (consumed < before.received) return undefined;
    const fraction = (consumed - before.received) / (after.received - before.received);
    return now - (before.seconds + fraction * (after.seconds - before.seconds));
  }

  #steer(delay: number, step: number): void {
    if (this.#target === undefined) {
      this.#learntSeconds += step;
      this.#smooth = this.#rough += ((delay - this.#rough) * step) / this.#learntSeconds;
      if (this.#learntSeconds < LEARN_SECONDS) return;
      this.#target = Math.max(this.#smooth, MIN_DELAY_SECONDS);
    }
    const weight = Math.min(step / SMOOTH_SECONDS, 1);
    this.#rough += (delay - this.#rough) * weight;
    this.#smooth += (this.#rough - this.#smooth) * weight;
    const error = this.#smooth - this.#target;
    const tolerance = Math.max(TOLERANCE_SECONDS, this.#lumpSeconds / 4);
    if (this.#drift === undefined && Math.abs(error) < tolerance) return;

    // Proportional and integral, critically damped. The integral settles on the true drift.
    const response = Math.max(RESPONSE_SECONDS, RESPONSE_PER_LUMP_SECOND * this.#lumpSeconds);
    const wanted = (this.#drift ??= 0) + error / response;
    const correction = Math.min(Math.max(wanted, -MAX_CORRECTION), MAX_CORRECTION);
    if (correction === wanted) this.#drift += (error * step) / (4 * response * response);
    this.#speed = 1 + correction;
  }
}
