import type { LiveEdge } from '../../source/live-edge.js';
import type { Alarm } from '../../time/alarm.js';
import { schedulerOf } from '../../time/virtual-scheduler.js';
import type { AudioStats } from '../stats.js';
import { ClockLink } from './clock-link.js';
import type { PacedTimeBase } from './paced-time-base.js';

/** The sound to keep in hand. Each time that proves too little, it grows by half. */
const FIRST_MARGIN_SECONDS = 0.03;
const MAX_MARGIN_SECONDS = 0.25;
/** How long the sound in hand is watched for its lowest point. */
const WATCH_SECONDS = 0.5;
/** Less than this to spare is not worth a skip in the sound. */
const LEAST_SKIP_SECONDS = 0.025;
/** So much to spare is a backlog, which needs no watching. */
const BACKLOG_SECONDS = 0.3;
/** The mixer has made a skip by then. */
const SETTLE_SECONDS = 0.05;
/** Five cents, which is far more than any two clocks differ by. */
const CORRECTION = 0.003;
/** A picture's time may be rounded by this much on its way to the core. */
const ROUNDING_NANOS = 2000n;

/** What an `EdgeFollower` needs of its Player. */
export interface EdgeHost {
  /** The media time less the TimeBase's time. */
  readonly offsetNanos: bigint;
  /** Undefined if there is no sound. */
  readonly sound: { getStats(): AudioStats } | undefined;
  /** Says that the TimeBase has jumped. */
  jumped(): void;
}

/**
 * Keeps a Player at the edge of its live source for one run, by moving its TimeBase forward. With no
 * sound, each picture is due as it arrives. With sound, both keep together, as near to the edge as
 * the sound can be without running out.
 */
export class EdgeFollower implements Alarm {
  readonly #timeBase: PacedTimeBase;
  readonly #edge: LiveEdge;
  readonly #host: EdgeHost;
  #lowest = Infinity;
  #watchedFrom: number;

  constructor(timeBase: PacedTimeBase, edge: LiveEdge, host: EdgeHost) {
    this.#timeBase = timeBase;
    this.#edge = edge;
    this.#host = host;
    this.#watchedFrom = this.#seconds();
    // A render has no present to keep up with, and must lose nothing.
    if (schedulerOf(timeBase.base)) return;
    edge.onArrival = this.#follow.bind(this);
    // The Player is not Started until its caller returns.
    queueMicrotask(() => edge.onArrival?.());
  }

  cancel(): void {
    this.#edge.onArrival = undefined;
    this.#timeBase.setSpeed(1);
  }

  #follow(): void {
    const { sound, offsetNanos } = this.#host;
    if (sound) this.#followSound(sound.getStats());
    else
      this.#skip(this.#edge.nanos + ROUNDING_NANOS - offsetNanos - this.#timeBase.getNanoseconds());
  }

  #followSound({ buffered, syncError, underruns }: AudioStats): void {
    const watched = this.#seconds() - this.#watchedFrom;
    if (watched < SETTLE_SECONDS) return;
    const margin = Math.min(FIRST_MARGIN_SECONDS * 1.5 ** underruns, MAX_MARGIN_SECONDS);
    this.#lowest = Math.min(this.#lowest, buffered + syncError);
    const spare = this.#lowest - margin;
    if (watched < WATCH_SECONDS && spare < BACKLOG_SECONDS) return;
    this.#lowest = Infinity;
    this.#watchedFrom = this.#seconds();
    const isOff = Math.abs(spare) > margin / 3;
    this.#timeBase.setSpeed(isOff ? 1 + Math.sign(spare) * CORRECTION : 1);
    if (spare >= LEAST_SKIP_SECONDS) this.#skip(BigInt(Math.round(spare * 1e9)));
  }

  #skip(nanos: bigint): void {
    if (nanos <= 0n) return;
    this.#timeBase.skip(nanos);
    ClockLink.between(this.#timeBase.base, this.#timeBase).steer();
    this.#host.jumped();
  }

  #seconds(): number {
    return Number(this.#timeBase.base.getNanoseconds()) / 1e9;
  }
}
