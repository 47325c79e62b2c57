import { setAlarm } from '../../time/alarm.js';
import type { Alarm } from '../../time/alarm.js';
import type { TimeBase } from '../../time/index.js';
import { LineFit } from './line-fit.js';
import type { Line, Reading } from './line-fit.js';
import { PacedTimeBase } from './paced-time-base.js';

const PERIOD_NANOS = 250_000_000n;
const DOUBT_PERIOD_NANOS = 20_000_000n;
/** A reading that took longer was interrupted, and is taken again. */
const QUICK_READING_NANOS = 50_000n;
const MAX_TRIES = 4;

const links = new WeakMap<TimeBase, WeakMap<TimeBase, ClockLink>>();

/** Hears of each new line, or of what the master threw. */
export interface LinkListener {
  steer(line: Line): void;
  fail(error: unknown): void;
}

/**
 * Keeps track of how a master's time runs against a card's, while anybody listens. Players with the
 * same card and master share one, and so stay on the same sample.
 */
export class ClockLink {
  readonly #card: TimeBase;
  readonly #master: TimeBase;
  readonly #listeners = new Set<LinkListener>();
  #fit: LineFit | undefined;
  #alarm: Alarm | undefined;

  private constructor(card: TimeBase, master: TimeBase) {
    this.#card = card;
    this.#master = master;
  }

  static between(card: TimeBase, master: TimeBase): ClockLink {
    const byMaster = links.get(card) ?? new WeakMap<TimeBase, ClockLink>();
    const link = byMaster.get(master) ?? new ClockLink(card, master);
    links.set(card, byMaster.set(master, link));
    return link;
  }

  get line(): Line {
    const master = this.#master;
    if (master instanceof PacedTimeBase && master.base === this.#card) return master.line;
    if (!this.#fit || !this.#alarm) this.#fit = new LineFit(this.#read(), this.#fit?.line.speed);
    return this.#fit.line;
  }

  /** Returns the function that stops listening. */
  listen(listener: LinkListener): () => void {
    if (!this.#alarm) {
      this.#fit = new LineFit(this.#read(), this.#fit?.line.speed);
      this.#arm();
    }
    this.#listeners.add(listener);
    return () => {
      this.#listeners.delete(listener);
    };
  }

  /** Tells the listeners of the line now, without waiting for the next reading. */
  steer(): void {
    for (const listener of this.#listeners) listener.steer(this.line);
  }

  #read(): Reading {
    for (let tries = 1; ; tries++) {
      const before = this.#card.getNanoseconds();
      const masterNanos = this.#master.getNanoseconds();
      const took = this.#card.getNanoseconds() - before;
      if (took <= QUICK_READING_NANOS || tries === MAX_TRIES) {
        return { cardNanos: before + took / 2n, masterNanos };
      }
    }
  }

  #arm(): void {
    const period = this.#fit?.inDoubt ? DOUBT_PERIOD_NANOS : PERIOD_NANOS;
    this.#alarm = setAlarm(this.#card, this.#card.getNanoseconds() + period, () => {
      // It lapses a tick late, so that what it has learnt outlasts a seek.
      if (this.#listeners.size === 0) this.#alarm = undefined;
      else this.#tick();
    });
  }

  #tick(): void {
    try {
      this.#fit?.add(this.#read());
      this.steer();
    } catch (error) {
      for (const listener of this.#listeners) listener.fail(error);
    }
    this.#arm();
  }
}
