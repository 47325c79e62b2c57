import { checkNumber, checkOptions } from './arguments.js';
import { EndOfMediaEvent, RealizeCompleteEvent } from './controller/index.js';
import { ControllerClosedError } from './errors.js';
import { Manager } from './manager/index.js';
import type { PlayerOptions } from './player/index.js';
import type { MediaInput } from './source/media-input.js';

/** The options of `play`: a Player's, and a gain. */
export interface PlayOptions extends PlayerOptions {
  /** Decibels. Default 0. */
  readonly gain?: number;
  /** Stops the sound, and rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/**
 * Plays a source from start to end, and resolves when it has been heard. It rejects with the reason
 * if the source cannot be opened or played.
 */
export async function play(source: MediaInput, options: PlayOptions = {}): Promise<void> {
  checkOptions('options', options);
  const { gain = 0, signal } = options;
  checkNumber('gain', gain, { min: -Infinity });
  // Nobody else could start it again, so a push source that pauses is waited for.
  const player = await Manager.createPlayer(source, { autoRestart: true, ...options });
  try {
    player.realize();
    await player.waitFor(RealizeCompleteEvent, { signal });
    player.getGainControl()?.setDB(gain);
    player.start();
    await player.waitFor(EndOfMediaEvent, { signal });
  } catch (error) {
    throw error instanceof ControllerClosedError && error.cause instanceof Error
      ? error.cause
      : error;
  } finally {
    player.close();
  }
}
