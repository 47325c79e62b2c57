const { hrtime } = process;

const MILLISECOND = 1_000_000n;
/** A tick that is pinned down to this is good enough. A wider one means the thread was preempted. */
const PRECISION_NANOS = 20_000n;
/** Ticks come every millisecond, so this allows for three attempts. */
const LONGEST_SEARCH_NANOS = 3_500_000n;

/** What a reading of the wall clock proves: the offset is at least `low`, and below `high`. */
function bounds(): { low: bigint; high: bigint } {
  const before = hrtime.bigint();
  const wall = BigInt(Date.now()) * MILLISECOND;
  return { low: wall - hrtime.bigint(), high: wall + MILLISECOND - before };
}

/**
 * The wall clock minus the monotonic clock, to a few microseconds. `Date.now()` counts only whole
 * milliseconds, so finding that takes watching it tick, for half a millisecond on average. That is
 * done only at first, and when a reading contradicts `known`.
 */
export function measureWallOffset(known?: bigint): bigint {
  let { low, high } = bounds();
  if (known !== undefined && known >= low - PRECISION_NANOS && known <= high + PRECISION_NANOS) {
    return known;
  }
  const deadline = hrtime.bigint() + LONGEST_SEARCH_NANOS;
  while (high - low > PRECISION_NANOS && hrtime.bigint() < deadline) {
    const next = bounds();
    // Bounds that do not overlap mean that the clock was set just now.
    if (next.low > high || next.high < low) ({ low, high } = next);
    if (next.low > low) low = next.low;
    if (next.high < high) high = next.high;
  }
  return (low + high) / 2n;
}
