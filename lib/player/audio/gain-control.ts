import { checkBoolean, checkNumber, checkOptions } from '../../arguments.js';
import { gainComponentFor } from '../../component/components.js';
import type { WebComponent } from '../../component/web-component.js';
import { GainChangeEvent } from '../../controller/index.js';
import type { GainChangeListener, GainControl } from '../../controller/index.js';
import { Listeners } from '../../controller/listeners.js';
import type { Alarm } from '../../time/alarm.js';
import type { Time } from '../../time/index.js';
import { checkTimeOrSeconds, secondsToNanos } from '../../time/time.js';
import { GainEnvelope } from './gain-envelope.js';
import type { GainPoint } from './gain-envelope.js';

/** When a fade begins. */
export interface FadeOptions {
  /** A time on the Player's TimeBase, as for `syncStart`. By default, as soon as it can. */
  readonly at?: Time | number;
}

/** The GainControl of the built-in Players. Level 1 is 0 dB, and -120 dB or less is silence. */
export interface FadingGainControl extends GainControl {
  /**
   * Moves the gain to `dB` over `seconds`, in a straight line of amplitude and exact to the frame.
   * Any number of fades can be planned ahead, and each cuts short the one before it. `setDB` and
   * `setLevel` cancel them all. A `GainChangeEvent` is posted as each ends.
   */
  fadeTo(dB: number, seconds: number, options?: FadeOptions): void;
  /** A web page with its slider. */
  getControlComponent(): WebComponent;
}

/** What the control needs of its Player. Times are on the Player's TimeBase. */
export interface GainHost {
  now(): bigint;
  /** The earliest time at which a change can still be heard. */
  soonest(): bigint;
  setAlarm(atNanos: bigint, callback: () => void): Alarm;
  gainChanged(): void;
}

const SILENCE_DB = -120;
/** Louder than any use, and far from overflowing a float. */
const MAX_DB = 120;
/** The level is the cube root of the amplitude, as on most volume sliders, with silence at 0. */
const DB_PER_DECADE = 60;
const FLOOR = 10 ** (SILENCE_DB / DB_PER_DECADE);
/** The mixer is told of this many fades at a time. */
const FADES_AHEAD = 32;
const MAX_FADE_SECONDS = 1e6;

const toGain = (dB: number): number => (dB <= SILENCE_DB ? 0 : 10 ** (dB / 20));
const toDB = (gain: number): number => Math.max(20 * Math.log10(gain), SILENCE_DB);
const toLevel = (dB: number): number =>
  Math.min(Math.max((10 ** (dB / DB_PER_DECADE) - FLOOR) / (1 - FLOOR), 0), 1);
const checkDB = (name: string, dB: number): number =>
  Math.min(checkNumber(name, dB, { min: -Infinity, max: Infinity }), MAX_DB);

export class PlayerGain implements FadingGainControl {
  readonly #host: GainHost;
  readonly #listeners = new Listeners<GainChangeEvent, 'gainChange'>('gainChange');
  readonly #envelope = new GainEnvelope();
  /** As they were set, which a round trip through the gain would not give back exactly. */
  #dB = 0;
  #level = 1;
  #mute = false;
  #alarm: Alarm | undefined;

  constructor(host: GainHost) {
    this.#host = host;
  }

  setMute(mute: boolean): void {
    if (checkBoolean('mute', mute) === this.#mute) return;
    this.#mute = mute;
    this.#host.gainChanged();
    this.#announce();
  }

  getMute(): boolean {
    return this.#mute;
  }

  setDB(gain: number): number {
    const dB = checkDB('gain', gain);
    this.#set(dB, toLevel(dB));
    return dB;
  }

  getDB(): number {
    return this.#fadingDB() ?? this.#dB;
  }

  setLevel(level: number): number {
    checkNumber('level', level, { min: 0, max: 1 });
    this.#set(DB_PER_DECADE * Math.log10(FLOOR + level * (1 - FLOOR)), level);
    return level;
  }

  getLevel(): number {
    const dB = this.#fadingDB();
    return dB === undefined ? this.#level : toLevel(dB);
  }

  fadeTo(dB: number, seconds: number, options: FadeOptions = {}): void {
    const target = checkDB('dB', dB);
    checkNumber('seconds', seconds, { min: 0, max: MAX_FADE_SECONDS });
    checkOptions('options', options);
    const { at } = options;
    const startNanos = at === undefined ? this.#host.soonest() : checkTimeOrSeconds('at', at);
    const endNanos = startNanos + secondsToNanos(seconds);
    this.#envelope.add({ startNanos, endNanos, gain: toGain(target), dB: target });
    this.#replan();
  }

  addGainChangeListener(listener: GainChangeListener | ((event: GainChangeEvent) => void)): void {
    this.#listeners.add(listener);
  }

  removeGainChangeListener(
    listener: GainChangeListener | ((event: GainChangeEvent) => void),
  ): void {
    this.#listeners.remove(listener);
  }

  getControlComponent(): WebComponent {
    return gainComponentFor(this);
  }

  /** What the mixer is to apply: a factor, or the points of the fades that come next. */
  plan(): number | GainPoint[] {
    if (this.#mute) return 0;
    const points = this.#envelope.points(FADES_AHEAD);
    return points.length > 0 ? points : this.#envelope.gain;
  }

  /** Goes straight to where the fades would end, as their times have lost their meaning. */
  finishFades(): void {
    const last = this.#envelope.fades.at(-1);
    if (last) this.#set(last.dB, toLevel(last.dB));
  }

  #fadingDB(): number | undefined {
    const [first] = this.#envelope.fades;
    const now = first && this.#host.now();
    if (!first || now === undefined || now < first.startNanos) return undefined;
    return toDB(this.#envelope.at(now));
  }

  #set(dB: number, level: number): void {
    const changed = dB !== this.getDB();
    this.#dB = dB;
    this.#level = level;
    this.#envelope.gain = toGain(dB);
    this.#envelope.fades = [];
    this.#replan();
    if (changed) this.#announce();
  }

  #replan(): void {
    this.#alarm?.cancel();
    const end = this.#envelope.points(1)[1];
    this.#alarm = end && this.#host.setAlarm(end.nanos, this.#fadeEnded.bind(this));
    this.#host.gainChanged();
  }

  #fadeEnded(): void {
    const fade = this.#envelope.shift();
    const { gain } = this.#envelope;
    this.#dB = fade?.gain === gain ? fade.dB : toDB(gain);
    this.#level = toLevel(this.#dB);
    this.#replan();
    this.#listeners.post(new GainChangeEvent(this, this.#mute, this.#dB, this.#level));
  }

  #announce(): void {
    this.#listeners.post(new GainChangeEvent(this, this.#mute, this.getDB(), this.getLevel()));
  }
}
