import { ControllerEvent, Manager, PrefetchCompleteEvent, Time } from 'playclock';
import type { EventClass, MediaInput, MediaPlayer, Player, PlayerOptions } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import type { VirtualOutputOptions } from 'playclock/testing';
import { onTestFinished } from 'vitest';

/** A virtual output that is closed when the running test ends. */
export function createRig(options?: VirtualOutputOptions): VirtualOutput {
  const rig = new VirtualOutput(options);
  onTestFinished(() => {
    rig.close();
  });
  return rig;
}

/** An Unrealized Player on `rig` that is closed when the running test ends. */
export async function playerOn(
  rig: VirtualOutput,
  source: MediaInput,
  options: PlayerOptions = {},
): Promise<MediaPlayer> {
  const player = await Manager.createPlayer(source, { ...options, output: rig });
  onTestFinished(() => {
    player.close();
  });
  return player;
}

/** The same, Prefetched. */
export async function prefetchedOn(
  rig: VirtualOutput,
  source: MediaInput,
  options: PlayerOptions = {},
): Promise<MediaPlayer> {
  const player = await playerOn(rig, source, options);
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  return player;
}

/** The time of a frame. */
export function timeOf(frame: number, sampleRate = 48_000): Time {
  return new Time((BigInt(frame) * 2_000_000_000n + BigInt(sampleRate)) / BigInt(2 * sampleRate));
}

/** Collects a Player's events of one class, each with the rig's frame when it was delivered. */
export function eventsOf<E extends ControllerEvent = ControllerEvent>(
  rig: VirtualOutput,
  player: Player,
  type = ControllerEvent as EventClass<ControllerEvent> as EventClass<E>,
): { event: E; frame: number }[] {
  const events: { event: E; frame: number }[] = [];
  player.on(type, (event) => events.push({ event, frame: rig.getStats().framesPlayed }));
  return events;
}

/** `frames` frames of silence with each part added at its own frame. */
export function arrange(
  frames: number,
  parts: readonly { at: number; samples: Float32Array; gain?: number }[],
  channels = 2,
): Float32Array {
  const mix = new Float32Array(frames * channels);
  for (const { at, samples, gain = 1 } of parts) {
    samples.forEach((sample, i) => {
      const index = at * channels + i;
      mix[index] = (mix[index] ?? 0) + Math.fround(sample * Math.fround(gain));
    });
  }
  return mix;
}
