import { checkBoolean, checkNumber } from '../arguments.js';
import type { Time } from '../time/index.js';
import type { SourceStream } from './source-stream.js';

/** Offers optional abilities as separate objects, to be asked for at run time. */
export interface Controls {
  /** Every control on offer. */
  getControls(): object[];
  /**
   * The control that implements the named type, or null.
   *
   * @param controlType A full name, such as `javax.media.protocol.Seekable`.
   */
  getControl(controlType: string): object | null;
}

/** A DataSource that can move to a media time. Its streams then deliver from there. */
export interface Positionable {
  /**
   * Moves as close to `where` as the media allows, and returns the position reached.
   *
   * @param rounding `Positionable.RoundUp`, `RoundDown` or `RoundNearest`.
   */
  setPosition(where: Time, rounding: number): Time | Promise<Time>;
  /** False if it can only go back to the beginning. */
  isRandomAccess(): boolean;
}

/** The ways in which `setPosition` may round. */
export const Positionable = Object.freeze({
  /** To the first possible position at or after the one asked for. */
  RoundUp: 1,
  /** To the last possible position at or before it. */
  RoundDown: 2,
  /** To whichever of those two is closer. */
  RoundNearest: 3,
} as const);

/** A SourceStream that can move to a byte offset. */
export interface Seekable {
  /** Makes the next read begin at `where`, and returns the offset reached. */
  seek(where: number): number | Promise<number>;
  /** The offset of the next read. */
  tell(): number;
  /** False if it can only go back to offset 0. */
  isRandomAccess(): boolean;
}

/** The streams that a source delivers over one range of playback rates. */
export interface RateConfiguration {
  /** The rates that it covers. */
  getRate(): RateRange;
  /** The streams that carry data at those rates. */
  getStreams(): SourceStream[];
}

/** A DataSource that must be told the playback rate, for example to send its data faster. */
export interface RateConfigureable {
  /** The choices. Exactly one of them covers rate 1. */
  getRateConfigurations(): RateConfiguration[];
  /** Selects one of the choices, and returns the one now in force. */
  setRateConfiguration(config: RateConfiguration): RateConfiguration;
}

/** A span of playback rates, and the one within it that is in use. */
export class RateRange {
  #current: number;
  readonly #minimum: number;
  readonly #maximum: number;
  readonly #exact: boolean;

  /** Copies another range. */
  constructor(range: RateRange);
  /** @param isExact Whether the source holds its speed steady in this range. */
  constructor(current: number, minimum: number, maximum: number, isExact: boolean);
  constructor(first: RateRange | number, minimum?: number, maximum?: number, isExact?: boolean) {
    const copied = first instanceof RateRange ? first : undefined;
    this.#current = checkNumber('current', copied?.getCurrentRate() ?? first);
    this.#minimum = checkNumber('minimum', copied?.getMinimumRate() ?? minimum, { min: -Infinity });
    this.#maximum = checkNumber('maximum', copied?.getMaximumRate() ?? maximum, {
      min: this.#minimum,
      max: Infinity,
    });
    this.#exact = checkBoolean('isExact', copied?.isExact() ?? isExact);
  }

  /** Takes any rate and returns it. A subclass may take, and return, a different one. */
  setCurrentRate(rate: number): number {
    this.#current = checkNumber('rate', rate);
    return rate;
  }

  /** The rate in use. */
  getCurrentRate(): number {
    return this.#current;
  }

  /** The lowest rate of the span. */
  getMinimumRate(): number {
    return this.#minimum;
  }

  /** The highest rate of the span. */
  getMaximumRate(): number {
    return this.#maximum;
  }

  /** Whether the source holds its speed steady, as it must to keep in step with others. */
  isExact(): boolean {
    return this.#exact;
  }
}
