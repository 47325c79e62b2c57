import { onTestFinished } from 'vitest';
import { ControllerErrorEvent, ControllerEvent, Manager } from 'playclock';
import type {
  EventClass,
  MediaInput,
  MediaPlayer,
  PlayerOptions,
  PlaylistInput,
  SourceStats,
} from 'playclock';
import { VirtualOutput } from 'playclock/testing';

export const RATE = 48_000;

export interface Listening {
  readonly player: MediaPlayer;
  readonly events: ControllerEvent[];
  /** The events so far of one class. */
  of<E extends ControllerEvent>(kind: EventClass<E>): E[];
  /** Advances the output, whatever happens to the Player. */
  render(seconds: number): Promise<Float32Array>;
  /** As `render`, but throws if the Player has failed. */
  hear(seconds: number): Promise<Float32Array>;
  /** Renders a tenth of a second at a time until `done`, and returns all that was heard. */
  renderUntil(done: (last: Float32Array) => boolean): Promise<Float32Array>;
  stats(): SourceStats | undefined;
}

/**
 * A Player on a virtual output of its own, closed when the running test ends. The output waits for
 * a pull source for as long as its `timeout` before it lets the Player starve.
 */
export async function listenTo(
  input: MediaInput | PlaylistInput[],
  options: PlayerOptions = {},
): Promise<Listening> {
  const output = new VirtualOutput({ sampleRate: RATE, channels: 2 });
  onTestFinished(() => output.close());
  const player = await (Array.isArray(input)
    ? Manager.createPlaylist(input, { timeout: 30, ...options, output })
    : Manager.createPlayer(input, { timeout: 30, ...options, output }));
  onTestFinished(() => player.close());
  const events: ControllerEvent[] = [];
  player.on(ControllerEvent, (event) => events.push(event));
  const of = <E extends ControllerEvent>(kind: EventClass<E>): E[] =>
    events.filter((event): event is E => event instanceof kind);
  const render = (seconds: number): Promise<Float32Array> =>
    output.render(Math.round(seconds * RATE));
  return {
    player,
    events,
    of,
    render,
    hear: async (seconds) => {
      const samples = await render(seconds);
      const [failure] = of(ControllerErrorEvent);
      if (failure) throw new Error(failure.getMessage());
      return samples;
    },
    renderUntil: async (done) => {
      const parts = [await render(0.1)];
      while (!done(parts.at(-1) ?? new Float32Array())) {
        if (player.isClosed()) throw new Error(of(ControllerErrorEvent)[0]?.getMessage());
        parts.push(await render(0.1));
      }
      return Float32Array.from(parts.flatMap((part) => [...part]));
    },
    stats: () => player.getStats().source,
  };
}

/** The first seconds of what a source plays. */
export async function samplesOf(
  input: MediaInput | PlaylistInput[],
  seconds: number,
  options: PlayerOptions = {},
): Promise<Float32Array> {
  const listening = await listenTo(input, options);
  listening.player.start();
  const samples = await listening.hear(seconds);
  listening.player.close();
  return samples;
}

/** Some seconds of stereo samples, from a time. */
export function excerpt(samples: Float32Array, from: number, seconds: number): Float32Array {
  return samples.subarray(2 * Math.round(from * RATE), 2 * Math.round((from + seconds) * RATE));
}

export function isSilent(samples: Float32Array): boolean {
  return samples.every((sample) => Math.abs(sample) < 0.001);
}

/** The frequency of a tone in the left channel, by its zero crossings. */
export function pitchOf(samples: Float32Array): number {
  let crossings = 0;
  for (let i = 2; i < samples.length; i += 2) {
    if ((samples[i - 2] ?? 0) < 0 && (samples[i] ?? 0) >= 0) crossings++;
  }
  return (crossings * 2 * RATE) / samples.length;
}
