const NANOS_PER_SECOND = 1_000_000_000n;

/** Rounds to nearest with halves upward, as `rescale` in native/core/units.h does. */
function rescale(value: bigint, numerator: bigint, denominator: bigint): bigint {
  const twice = value * numerator * 2n + denominator;
  const divisor = denominator * 2n;
  return twice / divisor - (twice % divisor < 0n ? 1n : 0n);
}

export function framesToNanos(frames: number, sampleRate: number): bigint {
  return rescale(BigInt(frames), NANOS_PER_SECOND, BigInt(sampleRate));
}

export function nanosToFrames(nanos: bigint, sampleRate: number): number {
  return Number(rescale(nanos, BigInt(sampleRate), NANOS_PER_SECOND));
}

/** `nanos * factor`, which loses nothing where the factor is 1 and little where it is near. */
export function scaleNanos(nanos: bigint, factor: number): bigint {
  return factor === 1 ? nanos : nanos + BigInt(Math.round(Number(nanos) * (factor - 1)));
}
