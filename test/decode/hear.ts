import { MediaWarningEvent } from 'playclock';
import type { MediaInput } from 'playclock';
import { Playback } from '../support/playback.js';
import type { AudioShape } from '../support/playback.js';

export interface Heard {
  readonly samples: Float32Array;
  /** Each as its kind, a colon and its message. */
  readonly warnings: string[];
}

/** All that a source plays, and all that is said of it. */
export async function hear(source: MediaInput, shape?: Partial<AudioShape>): Promise<Heard> {
  const warnings: string[] = [];
  const playback = await Playback.open(source, shape, {}, (player) => {
    player.on(MediaWarningEvent, (event) =>
      warnings.push(`${event.getKind()}: ${event.getMessage()}`),
    );
  });
  return { samples: await playback.toEnd(), warnings };
}

/** The strength of a tone in one channel of stereo at 48 kHz, between two times in seconds. */
export function amplitudeOf(
  samples: Float32Array,
  hertz: number,
  from: number,
  to: number,
  channel = 0,
): number {
  let [sine, cosine] = [0, 0];
  for (let frame = from * 48_000; frame < to * 48_000; frame++) {
    const angle = (2 * Math.PI * hertz * frame) / 48_000;
    const sample = samples[Math.round(frame) * 2 + channel] ?? NaN;
    sine += sample * Math.sin(angle);
    cosine += sample * Math.cos(angle);
  }
  return (2 * Math.hypot(sine, cosine)) / ((to - from) * 48_000);
}
