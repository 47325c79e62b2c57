import { BasePlayer, Duration, IncompatibleTimeBaseException, Time } from 'playclock';
import type { ClockMapping, ControllerEvent, Starvation, TimeBase } from 'playclock';

export interface ProbeOptions {
  readonly duration?: Time | number;
  readonly latency?: Time | number;
  /** The rate that it gives for the one it is asked for. */
  readonly rate?: (asked: number) => number;
  /** A TimeBase that it cannot follow. */
  readonly refuses?: TimeBase;
  /** Its default TimeBase. */
  readonly timeBase?: TimeBase;
}

const toTime = (value: Time | number): Time => (value instanceof Time ? value : new Time(value));

/** A Player that records its starts, and misbehaves on request. */
export class Probe extends BasePlayer {
  readonly starts: ClockMapping[] = [];
  /** While set, getting ready waits for it. */
  hold: Promise<void> | undefined;

  constructor(private readonly options: ProbeOptions = {}) {
    super();
  }

  setDuration(duration: Time | number): void {
    this.reportDuration(toTime(duration));
  }

  fail(error: unknown): void {
    this.reportError(error);
  }

  starve(starvation?: Starvation): void {
    this.reportStarved(starvation);
  }

  end(): void {
    this.reportEndOfMedia();
  }

  post(event: ControllerEvent): void {
    this.postEvent(event);
  }

  protected override doRealize(): void {
    this.setDuration(this.options.duration ?? Duration.DURATION_UNKNOWN);
  }

  protected override doCue(): Promise<void> | undefined {
    return this.hold;
  }

  protected override doStart(mapping: ClockMapping): void {
    this.starts.push(mapping);
  }

  protected override doSetTimeBase(timeBase: TimeBase): void {
    if (timeBase === this.options.refuses) throw new IncompatibleTimeBaseException('Not that one');
  }

  protected override chooseRate(rate: number): number {
    return this.options.rate?.(rate) ?? rate;
  }

  protected override getDefaultTimeBase(): TimeBase {
    return this.options.timeBase ?? super.getDefaultTimeBase();
  }

  protected override getOwnStartLatency(): Time {
    return toTime(this.options.latency ?? 0);
  }
}

/** A promise, and the functions that settle it. */
export function deferred(): {
  promise: Promise<void>;
  resolve(): void;
  reject(error: Error): void;
} {
  let settlers!: { resolve(): void; reject(error: Error): void };
  const promise = new Promise<void>((resolve, reject) => (settlers = { resolve, reject }));
  return { promise, ...settlers };
}
