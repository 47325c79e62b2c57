/** One channel of interleaved stereo. */
export function channelOf(samples: Float32Array, channel: 0 | 1): Float32Array {
  return samples.filter((_, index) => index % 2 === channel);
}

/**
 * Finds `piece` in `signal` within `reach` samples of `near`, by correlation. The place is to a
 * fraction of a sample. The likeness is 1 for the same waveform, and near 0 for unrelated noise.
 */
export function locate(
  piece: Float32Array,
  signal: Float32Array,
  near: number,
  reach: number,
): { place: number; likeness: number } {
  const energy = piece.reduce((sum, sample) => sum + sample * sample, 0);
  const likenessAt = (place: number): number => {
    let product = 0;
    let other = 0;
    for (let i = 0; i < piece.length; i++) {
      const sample = signal[place + i] ?? 0;
      product += sample * piece[i]!;
      other += sample * sample;
    }
    return product / Math.sqrt(energy * other) || 0;
  };
  const first = Math.round(near) - reach;
  const scores = Array.from({ length: 2 * reach + 1 }, (_, i) => likenessAt(first + i));
  const best = scores.reduce((top, score, i) => (score > scores[top]! ? i : top), 0);
  const [before, peak, after] = [-1, 0, 1].map((step) => likenessAt(first + best + step)) as [
    number,
    number,
    number,
  ];
  const fraction = (before - after) / (2 * (before - 2 * peak + after)) || 0;
  return { place: first + best + fraction, likeness: peak };
}
