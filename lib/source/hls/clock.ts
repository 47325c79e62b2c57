/** Seconds on a clock that never steps. */
export function now(): number {
  return performance.now() / 1000;
}

export function toNanos(seconds: number): bigint {
  return BigInt(Math.round(seconds * 1e9));
}
