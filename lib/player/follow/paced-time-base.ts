import { Time } from '../../time/index.js';
import type { TimeBase } from '../../time/index.js';
import { schedulerOf } from '../../time/virtual-scheduler.js';
import { masterAt } from './line-fit.js';
import type { Line } from './line-fit.js';

/**
 * The TimeBase of a live source: its output's, sped up or slowed to the pace at which the source
 * arrives. Sound and pictures both follow it, and so stay together.
 */
export class PacedTimeBase implements TimeBase {
  line: Line = { cardNanos: 0n, masterNanos: 0n, speed: 1 };

  constructor(readonly base: TimeBase) {
    schedulerOf(base)?.adopt(this);
  }

  getTime(): Time {
    return new Time(this.getNanoseconds());
  }

  getNanoseconds(): bigint {
    return masterAt(this.line, this.base.getNanoseconds());
  }

  /** Jumps forward. */
  skip(nanos: bigint): void {
    this.line = { ...this.line, masterNanos: this.line.masterNanos + nanos };
  }

  setSpeed(speed: number): void {
    if (speed === this.line.speed) return;
    const cardNanos = this.base.getNanoseconds();
    this.line = { cardNanos, masterNanos: masterAt(this.line, cardNanos), speed };
  }
}
