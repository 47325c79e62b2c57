import { scaleNanos } from '../../output/frames.js';

/** A master's time as a straight line over a card's. */
export interface Line {
  readonly cardNanos: bigint;
  readonly masterNanos: bigint;
  /** Master seconds for each second of the card. */
  readonly speed: number;
}

/** Two clocks, read at one instant. */
export type Reading = Omit<Line, 'speed'>;

export function masterAt(line: Line, cardNanos: bigint): bigint {
  return line.masterNanos + scaleNanos(cardNanos - line.cardNanos, line.speed);
}

export function cardAt(line: Line, masterNanos: bigint): bigint {
  return line.cardNanos + scaleNanos(masterNanos - line.masterNanos, 1 / line.speed);
}

/** Long enough to average out a coarse clock, short enough to follow one that NTP slews. */
const WINDOW = 32;
const DOUBT_NANOS = 300_000;
const DOUBT_DEVIATIONS = 4;
/** So many doubted readings in a row are a step, and not noise. */
const STEP_READINGS = 3;
/**
 * So many steps in a row mean a master that is coarse or runs at another speed. The next few
 * readings are then believed, if they are at all near, so that the line can learn that.
 */
const MISFIT_STEPS = 3;
const LESSON_READINGS = 5;
const LESSON_DOUBT_NANOS = 50_000_000;
/** The weight of the speed so far, in squared nanoseconds: that of readings about 0.2 s apart. */
const INERTIA = 0.02e18;
/** The resampler follows no greater difference in speed. */
const MAX_SPEED_ERROR = 0.05;

/** Fits a `Line` to the latest readings by least squares. A step moves it and keeps its speed. */
export class LineFit {
  line: Line;
  #readings: Reading[];
  #doubted: Reading[] = [];
  #deviationNanos = 0;
  #last: Reading;
  #standing = false;
  #stepsInARow = 0;

  constructor(first: Reading, speed = 1) {
    this.line = { ...first, speed };
    this.#readings = [first];
    this.#last = first;
  }

  /** Whether the last reading was off the line, so that another is wanted soon. */
  get inDoubt(): boolean {
    return this.#standing || this.#doubted.length > 0;
  }

  add(reading: Reading): void {
    const learning = this.#stepsInARow >= MISFIT_STEPS && this.#readings.length < LESSON_READINGS;
    const tolerance = learning
      ? LESSON_DOUBT_NANOS
      : DOUBT_NANOS + DOUBT_DEVIATIONS * this.#deviationNanos;
    const stood = this.#standing;
    this.#standing = reading.masterNanos === this.#last.masterNanos;
    this.#last = reading;
    if (stood || this.#standing) {
      // Standing still is how a TimeBase steps back. Readings across it say nothing of its speed.
      this.#readings = [reading];
    } else if (Math.abs(this.#offLine(reading)) <= tolerance) {
      this.#readings = [...this.#readings.slice(1 - WINDOW), reading];
      if (this.#readings.length >= LESSON_READINGS) this.#stepsInARow = 0;
    } else if (this.#doubted.push(reading) >= STEP_READINGS) {
      this.#readings = [reading];
      this.#stepsInARow++;
    } else {
      return;
    }
    this.#doubted = [];
    this.#fit(reading);
  }

  #offLine({ cardNanos, masterNanos }: Reading): number {
    return Number(masterNanos - masterAt(this.line, cardNanos));
  }

  #fit(latest: Reading): void {
    const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;
    const xs = this.#readings.map(({ cardNanos }) => Number(cardNanos - latest.cardNanos));
    const ys = this.#readings.map((reading) => this.#offLine(reading));
    const [meanX, meanY] = [mean(xs), mean(ys)];
    const spread = mean(xs.map((x) => (x - meanX) ** 2)) + INERTIA / xs.length;
    const slope = mean(xs.map((x, i) => (x - meanX) * (ys[i] ?? 0))) / spread;
    const speed = Math.min(
      Math.max(this.line.speed + slope, 1 - MAX_SPEED_ERROR),
      1 + MAX_SPEED_ERROR,
    );
    const shift = BigInt(Math.round(meanY - (speed - this.line.speed) * meanX));
    const masterNanos = masterAt(this.line, latest.cardNanos) + shift;
    this.line = { cardNanos: latest.cardNanos, masterNanos, speed };
    this.#deviationNanos = Math.sqrt(mean(this.#readings.map((r) => this.#offLine(r) ** 2)));
  }
}
