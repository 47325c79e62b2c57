/** A factor at a time-base time. */
export interface GainPoint {
  readonly nanos: bigint;
  readonly gain: number;
}

export interface Fade {
  readonly startNanos: bigint;
  readonly endNanos: bigint;
  readonly gain: number;
  readonly dB: number;
}

function between(from: GainPoint, to: GainPoint, nanos: bigint): number {
  if (nanos >= to.nanos) return to.gain;
  const share = Number(nanos - from.nanos) / Number(to.nanos - from.nanos);
  return from.gain + (to.gain - from.gain) * share;
}

/** A gain and the fades that are planned for it. Each fade cuts short the one before. */
export class GainEnvelope {
  /** The gain before the first fade. */
  gain = 1;
  fades: Fade[] = [];

  add(fade: Fade): void {
    const before = this.fades.filter(({ startNanos }) => startNanos <= fade.startNanos);
    this.fades = [...before, fade, ...this.fades.slice(before.length)];
  }

  /** Where each of the first `count` fades starts and stops, with straight lines between. */
  points(count = this.fades.length): GainPoint[] {
    let { gain } = this;
    return this.fades.slice(0, count).flatMap((fade, i) => {
      const from = { nanos: fade.startNanos, gain };
      const cut = this.fades[i + 1]?.startNanos ?? fade.endNanos;
      const nanos = cut < fade.endNanos ? cut : fade.endNanos;
      gain = between(from, { nanos: fade.endNanos, gain: fade.gain }, nanos);
      return [from, { nanos, gain }];
    });
  }

  /** The gain at a time. */
  at(nanos: bigint): number {
    const points = this.points();
    const next = points.findIndex((point) => point.nanos > nanos);
    const [from, to] = [points[next < 0 ? points.length - 1 : next - 1], points[next]];
    if (!from) return this.gain;
    return to ? between(from, to, nanos) : from.gain;
  }

  /** Takes the first fade as over, and returns it. */
  shift(): Fade | undefined {
    this.gain = this.points(1)[1]?.gain ?? this.gain;
    return this.fades.shift();
  }
}
